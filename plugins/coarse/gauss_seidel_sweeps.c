/* Gauss-Seidel sweeps until the values settle. The count depends on f, so the map is not linear. */
#include "sweeps.h"

#include <math.h>

enum { SWEEPS, TOLERANCE, OPTION_COUNT };

static const mg_option options[OPTION_COUNT] = {
    [SWEEPS] = {sizeof(mg_option), "sweeps", MG_OPTION_INTEGER, "1000", 1, 1e9, NULL,
                "The most sweeps"},
    [TOLERANCE] = {sizeof(mg_option), "tolerance", MG_OPTION_REAL, "1e-8", 0, 1, NULL,
                   "Stop when no value changes by more than this times the largest"},
};

static double larger(double a, double b)
{
    return a > b ? a : b;
}

static double solve(const mg_instance *instance, const double *f, double *u)
{
    const sweeps *s = instance->state;
    const int64_t limit = (int64_t)instance->options[SWEEPS];
    for (int64_t sweep = 1; sweep <= limit; sweep++) {
        double largest_change = 0, largest_value = 0;
        for (int64_t p = 0; p < s->matrix->rows; p++) {
            const double change = sweeps_change(s, p, f, u);
            u[p] += change;
            largest_change = larger(largest_change, fabs(change));
            largest_value = larger(largest_value, fabs(u[p]));
        }
        if (largest_change <= instance->options[TOLERANCE] * largest_value)
            return (double)sweep;
    }
    return (double)limit;
}

static const mg_plugin plugin = {
    .abi = MG_PLUGIN_ABI,
    .size = sizeof(mg_plugin),
    .name = "gauss-seidel-sweeps",
    .kind = MG_COARSE_SOLVER,
    .help = "Gauss-Seidel sweeps until the values settle",
    .options = options,
    .option_count = OPTION_COUNT,
    .shapes = MG_SHAPE_STAR,
    .setup = sweeps_setup,
    .refresh = sweeps_refresh,
    .solve = solve,
};

MG_EXPORT_PLUGIN(plugin)
