/* A direct solve in 1D, by the Thomas algorithm. */
#include "../common/tridiagonal.h"
#include "leak.h"

/*
 * A periodic axis is a ring. Without its last point it is a chain, whose solution is that for
 * u[last] = 0 plus u[last] times `response`; the last point's own equation then gives u[last].
 */
typedef struct thomas {
    tridiagonal chain;
    double *response;
    double last_inverse; /* Of the last point's pivot. */
} thomas;

static mg_status setup(mg_instance *instance)
{
    const mg_level *level = instance->level;
    if (level->dimension != 1)
        return instance->refuse(instance, "the matrix is tridiagonal only in 1D; use the coarse "
                                          "solver \"auto\", \"dense\" or \"cholmod\"");
    const int64_t n = level->n[0];
    thomas *t = instance->allocate(instance, 1, sizeof *t);
    double *arrays = instance->allocate(instance, n, (level->wraps[0] ? 5 : 4) * sizeof *arrays);
    if (!t || !arrays)
        return MG_ERROR_MEMORY;
    t->chain = (tridiagonal){.n = level->wraps[0] ? n - 1 : n,
                             .count = 1,
                             .lower = arrays,
                             .upper = arrays + n,
                             .leak = arrays + 2 * n,
                             .inverse = arrays + 3 * n};
    t->response = arrays + 4 * n;
    instance->state = t;
    return MG_OK;
}

/* What the two ends of the chain, at values x, send to the ring's last point. */
static double inflow(const tridiagonal *chain, const double *x)
{
    const int64_t last = chain->n;
    return last > 0 ? chain->upper[last] * x[0] + chain->lower[last] * x[last - 1] : 0;
}

/* A 1 = leak, so the response is 1 less the chain's solution for the leak. */
static void close_ring(thomas *t)
{
    const tridiagonal *chain = &t->chain;
    for (int64_t i = 0; i < chain->n; i++)
        t->response[i] = chain->leak[i];
    tridiagonal_solve(chain, t->response);
    t->last_inverse = invert_pivot(chain->leak[chain->n] + inflow(chain, t->response));
    for (int64_t i = 0; i < chain->n; i++)
        t->response[i] = 1 - t->response[i];
}

static mg_status refresh(mg_instance *instance)
{
    const mg_level *level = instance->level;
    thomas *t = instance->state;
    for (int64_t i = 0; i < level->n[0]; i++) {
        const mg_stencil s = mg_stencil_at(level, i, 0, 0);
        t->chain.lower[i] = s.weight[0];
        t->chain.upper[i] = s.weight[1];
        t->chain.leak[i] = leak_at(level, i);
    }
    tridiagonal_factor(&t->chain);
    if (level->wraps[0])
        close_ring(t);
    return MG_OK;
}

static double solve(const mg_instance *instance, const double *f, double *u)
{
    const thomas *t = instance->state;
    const int64_t n = t->chain.n;
    for (int64_t i = 0; i < n; i++)
        u[i] = f[i];
    tridiagonal_solve(&t->chain, u);
    if (instance->level->wraps[0]) {
        u[n] = (f[n] + inflow(&t->chain, u)) * t->last_inverse;
        for (int64_t i = 0; i < n; i++)
            u[i] += u[n] * t->response[i];
    }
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
