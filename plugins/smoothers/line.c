/*
 * Zebra line relaxation. The lines along one axis are coloured so that neighbours differ, and a
 * stage solves the equations of each line of one colour exactly. A line ends with the rank's
 * points.
 */
#include "../common/tridiagonal.h"
#include "segment.h"

enum { AXIS, OPTION_COUNT };
enum { STRONGEST, ALONG_X, ALONG_Y, ALONG_Z, ALTERNATING };

static const mg_option options[OPTION_COUNT] = {
    [AXIS] = {sizeof(mg_option), "axis", MG_OPTION_CHOICE, "auto", 0, 0, "auto|x|y|z|alternating",
              "Of the lines: each level's most strongly coupled, a given one, or each in turn"},
};

typedef struct line {
    int axis;          /* Unless they alternate. */
    int ring[3];       /* Whether the lines along an axis close on themselves. */
    tridiagonal batch; /* Room for the lines that are solved together. */
    double *change;
} line;

static int choice(const mg_instance *instance)
{
    return (int)instance->options[AXIS];
}

/* There are copies at both ends, although the owned points leave no room for another one. */
static int holds_whole_period(const mg_level *level, int axis)
{
    const int64_t lo = level->owned.lo[axis], hi = level->owned.hi[axis];
    if (lo == 0 || hi == level->n[axis])
        return 0;
    double rest = 1;
    for (int64_t i = lo; i < hi; i++)
        rest -= level->width[axis][i];
    return rest < level->width[axis][hi] / 2;
}

static mg_status setup(mg_instance *instance)
{
    const mg_level *level = instance->level;
    const int alternating = choice(instance) == ALTERNATING;
    if (!alternating && choice(instance) - ALONG_X >= level->dimension)
        return instance->refuse(instance, "the option axis names an axis that the grid lacks");
    instance->stages = level->colours * (alternating ? level->dimension : 1);

    int64_t longest = 0;
    for (int a = 0; a < level->dimension; a++)
        longest = level->n[a] > longest ? level->n[a] : longest;
    /* An odd number of cache lines apart, so that the batch's lines do not evict one another. */
    const int64_t spacing = (longest / 8 + 1) * 8 | 8;
    const int count = level->dimension == 1 ? 1 : TRIDIAGONAL_MAX_COUNT;
    const int64_t room = count * spacing;
    line *l = instance->allocate(instance, 1, sizeof *l);
    double *arrays = instance->allocate(instance, room, 6 * sizeof *arrays);
    if (!l || !arrays)
        return MG_ERROR_MEMORY;
    l->batch = (tridiagonal){.count = count,
                             .spacing = spacing,
                             .lower = arrays,
                             .upper = arrays + room,
                             .leak = arrays + 2 * room,
                             .inverse = arrays + 3 * room,
                             .response = arrays + 4 * room};
    l->change = arrays + 5 * room;
    for (int a = 0; a < level->dimension; a++)
        l->ring[a] = holds_whole_period(level, a);
    instance->state = l;
    return MG_OK;
}

/* The axis whose couplings make up most of the diagonal, on average over the points. */
static int strongest_axis(const mg_level *level)
{
    const int64_t *lo = level->owned.lo, *hi = level->owned.hi;
    double share[3] = {0, 0, 0};
    for (int64_t k = lo[2]; k < hi[2]; k++)
        for (int64_t j = lo[1]; j < hi[1]; j++)
            for (int64_t i = lo[0]; i < hi[0]; i++) {
                const mg_stencil s = mg_stencil_at(level, i, j, k);
                const double inverse = invert_pivot(s.diagonal);
                for (int m = 0; m < s.count; m++)
                    share[m / 2] += s.weight[m] * inverse;
            }
    int axis = 0;
    for (int a = 1; a < 3; a++)
        if (share[a] > 1.1 * share[axis]) /* A near tie goes to the shorter stride. */
            axis = a;
    return axis;
}

static mg_status refresh(mg_instance *instance)
{
    line *l = instance->state;
    l->axis = choice(instance) == STRONGEST ? strongest_axis(instance->level)
                                            : choice(instance) - ALONG_X;
    return MG_OK;
}

static void relax_lines(const mg_stage *stage, segment *lines, int count)
{
    const line *l = stage->instance->state;
    tridiagonal batch = l->batch;
    batch.n = lines[0].n;
    batch.count = count;
    if (!l->ring[lines[0].axis])
        batch.response = NULL;
    for (int m = 0; m < count; m++) {
        segment *s = &lines[m];
        s->lower = batch.lower + m * batch.spacing;
        s->upper = batch.upper + m * batch.spacing;
        s->leak = batch.leak + m * batch.spacing;
        s->change = l->change + m * batch.spacing;
        segment_read(stage, s);
        /* With only omega - 1, the pieces of a cut line would flip a jump at the cut for ever. */
        if (!batch.response)
            segment_restrain(stage, s, s->axis, stage->instance->omega - 0.5);
    }
    tridiagonal_factor(&batch);
    tridiagonal_solve(&batch, l->change);
    for (int m = 0; m < count; m++)
        segment_add(stage, &lines[m], stage->instance->omega);
}

static void relax_colour(const mg_stage *stage, int axis, int colour)
{
    const mg_level *level = stage->level;
    const line *l = stage->instance->state;
    const int64_t *lo = stage->box.lo;
    mg_box starts = stage->box;
    starts.hi[axis] = lo[axis] + 1;
    /* A line's colour is that of its points, less the part that changes along it. */
    colour ^= level->colour[axis][lo[axis]];

    segment lines[TRIDIAGONAL_MAX_COUNT];
    int count = 0;
    for (int64_t k = lo[2]; k < starts.hi[2]; k++)
        for (int64_t j = lo[1]; j < starts.hi[1]; j++)
            for (int64_t i = lo[0]; i < starts.hi[0]; i++) {
                if (mg_colour_at(level, i, j, k) != colour)
                    continue;
                lines[count++] = (segment){
                    .axis = axis, .first = {i, j, k}, .n = stage->box.hi[axis] - lo[axis]};
                if (count == l->batch.count) {
                    relax_lines(stage, lines, count);
                    count = 0;
                }
            }
    if (count > 0)
        relax_lines(stage, lines, count);
}

/* Each stage is its own adjoint, so the adjoint of a sweep is its stages in the opposite order. */
static void relax(const mg_stage *stage)
{
    const mg_instance *instance = stage->instance;
    const line *l = instance->state;
    const int colours = stage->level->colours;
    const int index = stage->reverse ? instance->stages - 1 - stage->index : stage->index;
    relax_colour(stage, choice(instance) == ALTERNATING ? index / colours : l->axis,
                 index % colours);
}

static const mg_plugin plugin = {
    .abi = MG_PLUGIN_ABI,
    .size = sizeof(mg_plugin),
    .name = "line",
    .kind = MG_SMOOTHER,
    .help = "Zebra line relaxation, for strong coupling along an axis",
    .options = options,
    .option_count = OPTION_COUNT,
    .shapes = MG_SHAPE_STAR,
    .traits = MG_SYMMETRIC | MG_WEIGHTED,
    .omega = 1,
    .setup = setup,
    .refresh = refresh,
    .relax = relax,
    .relax_float = relax,
};

MG_EXPORT_PLUGIN(plugin)
