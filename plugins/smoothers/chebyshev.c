/*
 * Chebyshev smoothing: the polynomial in A / diagonal that is smallest on the rough eigenvalues.
 * No eigenvalue needs estimating: diagonal dominance keeps them all under 2, and the modes that a
 * uniform coarse grid cannot hold start at 1 / dimension.
 */
#include "point.h"

enum { DEGREE, LOWEST };

static const mg_option options[] = {
    {sizeof(mg_option), "degree", MG_OPTION_INTEGER, "2", 1, 64, 0, "Stages in a sweep"},
    {sizeof(mg_option), "lowest", MG_OPTION_REAL, "auto", 1e-6, 1.9, "auto",
     "The smallest eigenvalue of A / diagonal to damp"},
};

static mg_status setup(mg_instance *instance)
{
    instance->stages = (int)instance->options[DEGREE];
    return MG_OK;
}

static void relax(const mg_stage *stage)
{
    const double given = stage->instance->options[LOWEST];
    const double lowest = given > 0 ? given : 0.8 / stage->level->dimension, highest = 2;
    const double centre = (highest + lowest) / 2, radius = (highest - lowest) / 2;

    /* The three-term recurrence, with rho = T_k / T_{k+1} at centre / radius. */
    double rho = radius / centre, omega = 1 / centre, momentum = 0;
    for (int k = 0; k < stage->index; k++) {
        const double next = 1 / (2 * centre / radius - rho);
        omega = 2 * next / radius;
        momentum = next * rho;
        rho = next;
    }
    mg_point_kernels_for(stage->level)->all(stage, omega, momentum);
}

static const mg_plugin chebyshev = {
    .abi = MG_PLUGIN_ABI,
    .size = sizeof(mg_plugin),
    .name = "chebyshev",
    .kind = MG_SMOOTHER,
    .help = "A Chebyshev polynomial of Jacobi sweeps",
    .options = options,
    .option_count = sizeof options / sizeof *options,
    .shapes = MG_SHAPE_STAR,
    .traits = MG_LOCAL | MG_OUT_OF_PLACE | MG_SYMMETRIC | MG_WRAPS,
    .setup = setup,
    .relax = relax,
    .relax_float = relax,
};

MG_EXPORT_PLUGIN(chebyshev)
