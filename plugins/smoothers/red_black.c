/* Red-black Gauss-Seidel with over-relaxation: a stage relaxes the points of one colour. */
#include "point.h"

/*
 * The weights that gave the fewest cycles, by dimension, on the finest level and on the others. In
 * 1D, 1 makes the cycle exact where every level halves a vertex grid.
 */
static double best_omega(const mg_level *level)
{
    static const double omega[3][2] = {{1, 1}, {1.17, 1.2}, {1.245, 1.29}};
    return omega[level->dimension - 1][level->index > 0];
}

static mg_status setup(mg_instance *instance)
{
    instance->stages = instance->level->colours;
    if (instance->omega == 0)
        instance->omega = best_omega(instance->level);
    return MG_OK;
}

static void relax(const mg_stage *stage)
{
    const int colour = stage->reverse ? stage->instance->stages - 1 - stage->index : stage->index;
    mg_point_kernels_for(stage->level)->colour(stage, colour, stage->instance->omega);
}

static const mg_plugin red_black = {
    .abi = MG_PLUGIN_ABI,
    .size = sizeof(mg_plugin),
    .name = "red-black",
    .kind = MG_SMOOTHER,
    .help = "Red-black Gauss-Seidel, over-relaxed",
    .shapes = MG_SHAPE_STAR,
    .traits = MG_LOCAL | MG_SYMMETRIC | MG_WEIGHTED,
    .setup = setup,
    .relax = relax,
    .relax_float = relax,
};

MG_EXPORT_PLUGIN(red_black)
