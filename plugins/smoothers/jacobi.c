/* Weighted Jacobi: every point at once, from the old values. */
#include "point.h"

static void relax(const mg_stage *stage)
{
    mg_point_kernels_for(stage->level)->all(stage, stage->instance->omega, 0);
}

static const mg_plugin jacobi = {
    .abi = MG_PLUGIN_ABI,
    .size = sizeof(mg_plugin),
    .name = "jacobi",
    .kind = MG_SMOOTHER,
    .help = "Weighted Jacobi",
    .shapes = MG_SHAPE_STAR,
    .traits = MG_LOCAL | MG_OUT_OF_PLACE | MG_SYMMETRIC | MG_WEIGHTED | MG_WRAPS,
    .omega = 2.0 / 3.0,
    .relax = relax,
    .relax_float = relax,
};

MG_EXPORT_PLUGIN(jacobi)
