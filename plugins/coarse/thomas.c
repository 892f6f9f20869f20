/* A direct solve in 1D, by the Thomas algorithm. */
#include "../common/tridiagonal.h"

#include <mg/plugin.h>

static mg_status setup(mg_instance *instance)
{
    const mg_level *level = instance->level;
    if (level->dimension != 1)
        return instance->refuse(instance, "the matrix is tridiagonal only in 1D; use the coarse "
                                          "solver \"auto\", \"dense\" or \"cholmod\"");
    const int64_t n = level->n[0];
    tridiagonal *t = instance->allocate(instance, 1, sizeof *t);
    double *arrays = instance->allocate(instance, n, (level->wraps[0] ? 5 : 4) * sizeof *arrays);
    if (!t || !arrays)
        return MG_ERROR_MEMORY;
    *t = (tridiagonal){.n = n,
                       .count = 1,
                       .lower = arrays,
                       .upper = arrays + n,
                       .leak = arrays + 2 * n,
                       .inverse = arrays + 3 * n,
                       .response = level->wraps[0] ? arrays + 4 * n : NULL};
    instance->state = t;
    return MG_OK;
}

static mg_status refresh(mg_instance *instance)
{
    const tridiagonal *t = instance->state;
    for (int64_t i = 0; i < t->n; i++) {
        const mg_stencil s = mg_stencil_at(instance->level, i, 0, 0);
        t->lower[i] = s.weight[0];
        t->upper[i] = s.weight[1];
        t->leak[i] = s.leak;
    }
    tridiagonal_factor(t);
    return MG_OK;
}

static double solve(const mg_instance *instance, const double *f, double *u)
{
    const tridiagonal *t = instance->state;
    for (int64_t i = 0; i < t->n; i++)
        u[i] = f[i];
    tridiagonal_solve(t, u);
    return 3; /* The customary count: eliminate, substitute forwards, substitute back. */
}

static const mg_plugin plugin = {
    .abi = MG_PLUGIN_ABI,
    .size = sizeof(mg_plugin),
    .name = "thomas",
    .kind = MG_COARSE_SOLVER,
    .help = "Tridiagonal direct solve, in 1D",
    .shapes = MG_SHAPE_STAR,
    .traits = MG_EXACT | MG_SYMMETRIC,
    .setup = setup,
    .refresh = refresh,
    .solve = solve,
};

MG_EXPORT_PLUGIN(plugin)
