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

/* The place of the segment's point m, moved by `step` along an axis. */
SPECIALISED int64_t segment_place(const mg_level *level, const segment *s, int64_t m, int axis,
                                  int step)
{
    int64_t p[3];
    for (int a = 0; a < 3; a++)
        p[a] = s->first[a] + (a == s->axis ? m : 0) + (a == axis ? step : 0);
    return mg_place(level, p[0], p[1], p[2]);
}

SPECIALISED double load(int single, const void *array, int64_t at)
{
    return single ? (double)((const float *)array)[at] : ((const double *)array)[at];
}

/*
 * Adds the two neighbours on an axis to the equations of every second point from `first`. Those
 * points lie at equal steps in memory, along x too.
 */
SPECIALISED void read_axis(const mg_stage *stage, const segment *s, int first, int axis, int along,
                           int single, int variable, double *restrict lower, double *restrict upper,
                           double *restrict leak, double *restrict r)
{
    const mg_level *level = stage->level;
    const void *const *coupling = level->coupling[axis], *kappa = level->kappa[axis], *u = stage->u;
    const int64_t start = segment_place(level, s, first, 0, 0), index = s->first[axis];
    const int64_t step = segment_place(level, s, first + 2, 0, 0) - start;
    const int64_t below = segment_place(level, s, first, axis, -1) - start;
    const int64_t above = segment_place(level, s, first, axis, 1) - start;
    for (int64_t i = first, p = start; i < s->n; i += 2, p += step) {
        const double own = load(single, u, p);
        const double down =
            load(single, coupling[0], index + along * i) * (variable ? load(single, kappa, p) : 1);
        const double up = load(single, coupling[1], index + along * i) *
                          (variable ? load(single, kappa, p + above) : 1);
        if (along) {
            lower[i] = down;
            upper[i] = up;
            leak[i] = level->sigma ? load(single, level->sigma, p) : level->constant_sigma;
            r[i] = load(single, stage->f, p) - leak[i] * own;
        } else {
            leak[i] += down + up;
        }
        r[i] -= down * (own - load(single, u, p + below)) + up * (own - load(single, u, p + above));
    }
}

SPECIALISED void read_all(const mg_stage *stage, const segment *s, int single, int variable)
{
    for (int first = 0; first < 2; first++) {
        read_axis(stage, s, first, s->axis, 1, single, variable, s->lower, s->upper, s->leak,
                  s->change);
        for (int axis = 0; axis < stage->level->dimension; axis++)
            if (axis != s->axis)
                read_axis(stage, s, first, axis, 0, single, variable, s->lower, s->upper, s->leak,
                          s->change);
    }
}

/* Fills the segment's four arrays. */
static inline void segment_read(const mg_stage *stage, const segment *s)
{
    const int single = stage->level->precision == MG_FLOAT;
    if (stage->level->kappa[0])
        single ? read_all(stage, s, 1, 1) : read_all(stage, s, 0, 1);
    else
        single ? read_all(stage, s, 1, 0) : read_all(stage, s, 0, 0);
}

/*
 * Copies keep their old values through a stage, and over-relaxing against them can diverge. Adding
 * excess >= omega - 1 times each coupling to a copy on `axis` to the diagonal makes any omega < 2
 * converge.
 */
static inline void segment_restrain(const mg_stage *stage, const segment *s, int axis,
                                    double excess)
{
    const mg_level *level = stage->level;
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
    for (int first = 0; first < 2; first++) {
        const int64_t start = segment_place(level, s, first, 0, 0);
        const int64_t step = segment_place(level, s, first + 2, 0, 0) - start;
        for (int64_t i = first, p = start; i < s->n; i += 2, p += step)
            mg_write(level, stage->out, p, mg_read(level, stage->u, p) + weight * s->change[i]);
    }
}

#endif
