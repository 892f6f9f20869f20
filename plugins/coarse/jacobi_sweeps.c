/* A fixed number of weighted Jacobi sweeps: inexact, but a symmetric linear map, as CG wants. */
#include "sweeps.h"

enum { SWEEPS, OMEGA, OPTION_COUNT };

/* On a singular level plain Jacobi only flips a checkerboard's sign: hence a weight below 1. */
static const mg_option options[OPTION_COUNT] = {
    [SWEEPS] = {sizeof(mg_option), "sweeps", MG_OPTION_INTEGER, "50", 1, 1e9, NULL,
                "How many sweeps"},
    [OMEGA] = {sizeof(mg_option), "omega", MG_OPTION_REAL, "0.8", 0.01, 1, NULL, "Their weight"},
};

static double solve(const mg_instance *instance, const double *f, double *u)
{
    const sweeps *s = instance->state;
    const int64_t count = (int64_t)instance->options[SWEEPS], rows = s->matrix->rows;
    const double omega = instance->options[OMEGA];
    for (int64_t sweep = 0; sweep < count; sweep++) {
        for (int64_t p = 0; p < rows; p++)
            s->scratch[p] = sweeps_change(s, p, f, u);
        for (int64_t p = 0; p < rows; p++)
            u[p] += omega * s->scratch[p];
    }
    return (double)count;
}

static const mg_plugin plugin = {
    .abi = MG_PLUGIN_ABI,
    .size = sizeof(mg_plugin),
    .name = "jacobi-sweeps",
    .kind = MG_COARSE_SOLVER,
    .help = "A fixed number of weighted Jacobi sweeps",
    .options = options,
    .option_count = OPTION_COUNT,
    .shapes = MG_SHAPE_STAR,
    .traits = MG_SYMMETRIC,
    .setup = sweeps_setup,
    .refresh = sweeps_refresh,
    .solve = solve,
};

MG_EXPORT_PLUGIN(plugin)
