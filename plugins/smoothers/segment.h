/*
 * The equations of a run of points along one axis, in double whatever the level's precision.
 * `gauss-seidel` and `line` both read such a run, work out the change of u on it, and add that.
 */
#ifndef MG_PLUGINS_SEGMENT_H
#define MG_PLUGINS_SEGMENT_H

#include <mg/plugin.h>

/* For functions whose flags must be constants in each copy, so that their loops do not branch. */
#define SPECIALISED static inline __attribute__((always_inline))

typedef struct segment {
    int axis;
    int64_t first[3]; /* Its first point. */
    int64_t n;
    double *lower, *upper; /* The couplings along the axis. */
    double *leak;          /* The rest of the diagonal. */
    double *change;        /* The residual at first; the smoother turns it into the change of u. */
} segment;

static inline int64_t segment_start(const mg_level *level, const segment *s)
{
    return s->first[0] + s->first[1] * level->stride[1] + s->first[2] * level->stride[2];
}

SPECIALISED double load(int single, const void *array, int64_t at)
{
    return single ? (double)((const float *)array)[at] : ((const double *)array)[at];
}

/* Starts the equations with f, sigma and the two neighbours along the segment. */
SPECIALISED void read_along(const mg_stage *stage, const segment *s, int single, int variable,
                            double *restrict lower, double *restrict upper, double *restrict leak,
                            double *restrict r)
{
    const mg_level *level = stage->level;
    const void *const *coupling = level->coupling[s->axis], *const *kappa = level->kappa[s->axis];
    const void *f = stage->f, *u = stage->u;
    const int64_t start = segment_start(level, s), step = level->stride[s->axis];
    const int64_t first = s->first[s->axis];
    for (int64_t i = 0; i < s->n; i++)
        leak[i] =
            level->sigma ? load(single, level->sigma, start + i * step) : level->constant_sigma;
    for (int64_t i = 0; i < s->n; i++) {
        const int64_t p = start + i * step;
        const double own = load(single, u, p);
        lower[i] =
            load(single, coupling[0], first + i) * (variable ? load(single, kappa[0], p) : 1);
        upper[i] =
            load(single, coupling[1], first + i) * (variable ? load(single, kappa[1], p) : 1);
        r[i] = load(single, f, p) - leak[i] * own - lower[i] * (own - load(single, u, p - step)) -
               upper[i] * (own - load(single, u, p + step));
    }
}

/* Adds the two neighbours on another axis. */
SPECIALISED void read_across(const mg_stage *stage, const segment *s, int axis, int single,
                             int variable, double *restrict leak, double *restrict r)
{
    const mg_level *level = stage->level;
    const void *const *kappa = level->kappa[axis], *u = stage->u;
    const double below = load(single, level->coupling[axis][0], s->first[axis]);
    const double above = load(single, level->coupling[axis][1], s->first[axis]);
    const int64_t start = segment_start(level, s), step = level->stride[s->axis];
    const int64_t across = level->stride[axis];
    for (int64_t i = 0; i < s->n; i++) {
        const int64_t p = start + i * step;
        const double own = load(single, u, p);
        const double lower = below * (variable ? load(single, kappa[0], p) : 1);
        const double upper = above * (variable ? load(single, kappa[1], p) : 1);
        leak[i] += lower + upper;
        r[i] -= lower * (own - load(single, u, p - across)) +
                upper * (own - load(single, u, p + across));
    }
}

SPECIALISED void read_all(const mg_stage *stage, const segment *s, int single, int variable)
{
    read_along(stage, s, single, variable, s->lower, s->upper, s->leak, s->change);
    for (int axis = 0; axis < stage->level->dimension; axis++)
        if (axis != s->axis)
            read_across(stage, s, axis, single, variable, s->leak, s->change);
}

/* Fills the segment's four arrays. */
static inline void segment_read(const mg_stage *stage, const segment *s)
{
    const int single = stage->level->precision == MG_FLOAT;
    if (stage->level->kappa[0][0])
        single ? read_all(stage, s, 1, 1) : read_all(stage, s, 0, 1);
    else
        single ? read_all(stage, s, 1, 0) : read_all(stage, s, 0, 0);
}

/*
 * Copies keep their old values through a stage, and over-relaxing against them can diverge. Adding
 * (omega - 1) times each coupling to a copy on `axis` to the diagonal makes any omega < 2 converge.
 */
static inline void segment_restrain(const mg_stage *stage, const segment *s, int axis)
{
    const mg_level *level = stage->level;
    const double excess = stage->instance->omega - 1;
    for (int side = 0; side < 2 && excess > 0; side++) {
        const int64_t edge = side ? level->owned.hi[axis] - 1 : level->owned.lo[axis];
        const int64_t offset = edge - s->first[axis];
        const int along = axis == s->axis, at_wall = edge == (side ? level->n[axis] - 1 : 0);
        if (at_wall || offset < 0 || offset >= (along ? s->n : 1))
            continue;
        for (int64_t i = offset; i < (along ? offset + 1 : s->n); i++) {
            int64_t at[3] = {s->first[0], s->first[1], s->first[2]};
            at[s->axis] += i;
            s->leak[i] +=
                excess * mg_stencil_at(level, at[0], at[1], at[2]).weight[2 * axis + side];
        }
    }
}

/* u += weight * change. */
static inline void segment_add(const mg_stage *stage, const segment *s, double weight)
{
    const mg_level *level = stage->level;
    const int64_t start = segment_start(level, s), step = level->stride[s->axis];
    for (int64_t i = 0; i < s->n; i++) {
        const int64_t p = start + i * step;
        mg_write(level, stage->out, p, mg_read(level, stage->u, p) + weight * s->change[i]);
    }
}

#endif
