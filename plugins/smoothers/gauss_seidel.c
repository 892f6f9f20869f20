/* Lexicographic Gauss-Seidel: x fastest, each point using the newest values. SOR and SSOR too. */
#include "segment.h"

enum { SYMMETRIC, OPTION_COUNT };

static const mg_option options[OPTION_COUNT] = {
    [SYMMETRIC] = {sizeof(mg_option), "symmetric", MG_OPTION_BOOLEAN, "false", 0, 1, NULL,
                   "Follow each forward pass with a backward one (SSOR)"},
};

enum { PIECE = 128 }; /* Points of a row that are read at a time. */

static mg_status setup(mg_instance *instance)
{
    instance->stages = instance->options[SYMMETRIC] != 0 ? 2 : 1;
    return MG_OK;
}

/*
 * change[i] = omega / diagonal[i] * (residual[i] + lower[i] change[i-1]), or its mirror image.
 * Only the last loop has to go point by point.
 */
static void relax_piece(const mg_stage *stage, const segment *s, int backward)
{
    const double omega = stage->instance->omega;
    double *behind = backward ? s->upper : s->lower;
    segment_read(stage, s);
    for (int axis = 0; axis < stage->level->dimension; axis++)
        segment_restrain(stage, s, axis, omega - 1);
    for (int64_t i = 0; i < s->n; i++) {
        const double weight = omega / (s->leak[i] + s->lower[i] + s->upper[i]);
        s->change[i] *= weight;
        behind[i] *= weight;
    }
    double change = 0;
    for (int64_t m = 0; m < s->n; m++) {
        const int64_t i = backward ? s->n - 1 - m : m;
        change = s->change[i] + behind[i] * change;
        s->change[i] = change;
    }
    segment_add(stage, s, 1);
}

static void relax_row(const mg_stage *stage, int64_t j, int64_t k, int backward)
{
    double lower[PIECE], upper[PIECE], leak[PIECE], change[PIECE];
    const int64_t lo = stage->box.lo[0], hi = stage->box.hi[0];
    for (int64_t done = 0; done < hi - lo; done += PIECE) {
        const int64_t n = hi - lo - done < PIECE ? hi - lo - done : PIECE;
        const int64_t i = backward ? hi - done - n : lo + done;
        const segment piece = {0, {i, j, k}, n, lower, upper, leak, change};
        relax_piece(stage, &piece, backward);
    }
}

static void relax(const mg_stage *stage)
{
    const int64_t *lo = stage->box.lo, *hi = stage->box.hi;
    /* Forward then backward is its own adjoint. */
    const int backward = stage->instance->stages == 2 ? stage->index : stage->reverse;
    if (mg_stencil_at(stage->level, lo[0], lo[1], lo[2]).diagonal == 0)
        return; /* A singular level of one point: any value solves it. */
    for (int64_t k = 0; k < hi[2] - lo[2]; k++)
        for (int64_t j = 0; j < hi[1] - lo[1]; j++)
            if (backward)
                relax_row(stage, hi[1] - 1 - j, hi[2] - 1 - k, 1);
            else
                relax_row(stage, lo[1] + j, lo[2] + k, 0);
}

static const mg_plugin plugin = {
    .abi = MG_PLUGIN_ABI,
    .size = sizeof(mg_plugin),
    .name = "gauss-seidel",
    .kind = MG_SMOOTHER,
    .help = "Lexicographic Gauss-Seidel; SOR with omega, SSOR with the option symmetric",
    .options = options,
    .option_count = OPTION_COUNT,
    .shapes = MG_SHAPE_STAR,
    .traits = MG_SYMMETRIC | MG_WEIGHTED,
    .omega = 1,
    .setup = setup,
    .relax = relax,
    .relax_float = relax,
};

MG_EXPORT_PLUGIN(plugin)
