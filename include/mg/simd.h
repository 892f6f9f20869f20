/**
 * @file simd.h
 * The stencil a vector at a time, for tuned smoothers. libmg's own kernels are built on it too.
 *
 * plugin.h includes this file when `MG_SIMD_FLOAT` is defined: as 1 for a `float` kernel, or as 0
 * for a `double` one. Vectors are as wide as the compiler's flags allow, so one source gives a
 * kernel for each precision and instruction set. It is inline C for GCC and Clang, and no part of
 * the ABI. The names that are documented here stay, as do `mg_real` and `MG_LANES`; the others are
 * its insides, and may change.
 */
#ifndef MG_SIMD_H
#define MG_SIMD_H

#include "plugin.h"

#ifdef __FMA__
#include <immintrin.h>
#endif

/** @cond */
#if defined(__AVX512F__)
#define MG_SIMD_BYTES 64
#elif defined(__AVX__)
#define MG_SIMD_BYTES 32
#else
#define MG_SIMD_BYTES 16
#endif

#if MG_SIMD_FLOAT
typedef float mg_real;
typedef int32_t mg_lane;
typedef uint32_t mg_unsigned_lane;
#define MG_LANES (MG_SIMD_BYTES / 4)
#define MG_TYPED(intrinsic) intrinsic##_ps
#define MG_SCALAR_FMA __builtin_fmaf
#else
typedef double mg_real;
typedef int64_t mg_lane;
typedef uint64_t mg_unsigned_lane;
#define MG_LANES (MG_SIMD_BYTES / 8)
#define MG_TYPED(intrinsic) intrinsic##_pd
#define MG_SCALAR_FMA __builtin_fma
#endif

/* MG_LIST(f) is f(0), f(1), ... with an entry for each lane. */
#define MG_LIST2(f, b) f(b), f((b) + 1)
#define MG_LIST4(f, b) MG_LIST2(f, b), MG_LIST2(f, (b) + 2)
#define MG_LIST8(f, b) MG_LIST4(f, b), MG_LIST4(f, (b) + 4)
#if MG_LANES == 16
#define MG_LIST(f) MG_LIST8(f, 0), MG_LIST8(f, 8)
#elif MG_LANES == 8
#define MG_LIST(f) MG_LIST8(f, 0)
#elif MG_LANES == 4
#define MG_LIST(f) MG_LIST4(f, 0)
#else
#define MG_LIST(f) MG_LIST2(f, 0)
#endif
#define MG_TWICE(lane) (2 * (lane))

/* In each lane, element f(lane) of a followed by b. */
#ifdef __clang__
#define MG_SHUFFLE(a, b, f) __builtin_shufflevector(a, b, MG_LIST(f))
#else
#define MG_SHUFFLE(a, b, f) __builtin_shuffle(a, b, __extension__(mg_mask){MG_LIST(f)})
#endif

#define MG_EACH_AXIS(a, dimension) _Pragma("GCC unroll 3") for (int a = 0; a < (dimension); a++)
#define MG_EACH_HALF(half) _Pragma("GCC unroll 2") for (int half = 0; half < 2; half++)
/** @endcond */

/** Declares a function that must melt into its caller, as the callbacks below do. */
#ifdef __OPTIMIZE__
#define MG_INLINE static inline __attribute__((always_inline))
#else
#define MG_INLINE static inline
#endif

/** `MG_LANES` values of `mg_real`, which is `float` or `double`. It may sit at any address. */
typedef mg_real mg_vector __attribute__((vector_size(MG_SIMD_BYTES), aligned(sizeof(mg_real))));

/** As many integers. Comparisons give these, with all bits set where they hold. */
typedef mg_lane mg_mask __attribute__((vector_size(MG_SIMD_BYTES), aligned(sizeof(mg_real))));

/** The vector that starts at element `at` of an array of `mg_real`. */
MG_INLINE mg_vector mg_load(const void *array, int64_t at)
{
    return *(const mg_vector *)((const mg_real *)array + at);
}

/** Stores a vector at element `at`. */
MG_INLINE void mg_store(void *array, int64_t at, mg_vector value)
{
    *(mg_vector *)((mg_real *)array + at) = value;
}

/** One value in every lane. */
MG_INLINE mg_vector mg_all(double value)
{
    const mg_vector zero = {0};
    return (mg_real)value - zero;
}

/**
 * a b + c. It rounds alike in every copy of a kernel, whereas a compiler may fuse a written product
 * in one copy and not in another.
 */
MG_INLINE mg_vector mg_fma(mg_vector a, mg_vector b, mg_vector c)
{
#if defined(__FMA__) && MG_SIMD_BYTES == 64
    return MG_TYPED(_mm512_fmadd)(a, b, c);
#elif defined(__FMA__)
    return MG_TYPED(_mm256_fmadd)(a, b, c);
#elif defined(__ARM_FEATURE_FMA) || defined(__FP_FAST_FMA)
    for (int lane = 0; lane < MG_LANES; lane++)
        c[lane] = MG_SCALAR_FMA(a[lane], b[lane], c[lane]);
    return c;
#else
    return a * b + c;
#endif
}

/** `value` where the mask is set, and 0 elsewhere. */
MG_INLINE mg_vector mg_where(mg_mask mask, mg_vector value)
{
    return (mg_vector)(mask & (mg_mask)value);
}

/** `yes` where the mask is set, and `no` elsewhere. */
MG_INLINE mg_vector mg_select(mg_mask mask, mg_vector yes, mg_vector no)
{
    return (mg_vector)((mask & (mg_mask)yes) | (~mask & (mg_mask)no));
}

/** Which of the points i, i + 2, i + 4, ... lie in [lo, hi). */
MG_INLINE mg_mask mg_between(int64_t i, int64_t lo, int64_t hi)
{
    /* One comparison without a sign. Processors have it with a sign, so both sides are shifted. */
    typedef mg_unsigned_lane wrapping __attribute__((vector_size(MG_SIMD_BYTES)));
    const wrapping ahead = {MG_LIST(MG_TWICE)};
    const mg_unsigned_lane shift = (mg_unsigned_lane)1 << (8 * sizeof(mg_lane) - 1);
    return (mg_mask)(ahead + ((mg_unsigned_lane)(i - lo) + shift)) <
           (mg_lane)((mg_unsigned_lane)(hi - lo) + shift);
}

/** The stencils of `MG_LANES` points, (i, j, k), (i + 2, j, k), ..., with the values under them. */
typedef struct mg_star {
    int dimension;            /**< A constant in each copy of the kernel. */
    int half;                 /**< i % 2. */
    int64_t slot;             /**< i / 2, a multiple of `MG_LANES`. */
    int64_t j;                /**< The row. */
    int64_t k;                /**< The plane. */
    int64_t at;               /**< The first lane's place in the level's arrays. */
    mg_mask inside;           /**< The lanes to work on. The others hold any finite numbers. */
    mg_vector centre;         /**< u. */
    mg_vector around[3][2];   /**< u at the lower and upper neighbour on each axis. */
    mg_vector coupling[3][2]; /**< To those neighbours, kappa included. */
    mg_vector sigma;          /**< Of the level's equation. */
    mg_vector width;          /**< Of the control volumes, along x. */
} mg_star;

/** A's diagonal. Every lane can be divided by. */
MG_INLINE mg_vector mg_star_diagonal(const mg_star *s)
{
    mg_vector sum = s->sigma;
    MG_EACH_AXIS (a, s->dimension)
        sum += s->coupling[s->dimension - 1 - a][0] + s->coupling[s->dimension - 1 - a][1];
    return sum;
}

/** f - Au. It sums differences, which keeps a smooth u's residual accurate in `float`. */
MG_INLINE mg_vector mg_star_residual(const mg_star *s, mg_vector f)
{
    /* Short sums keep a processor busier than a long one. */
    mg_vector flux[2];
    MG_EACH_HALF (side) {
        flux[side] = s->coupling[0][side] * (s->centre - s->around[0][side]);
        MG_EACH_AXIS (a, s->dimension)
            if (a > 0)
                flux[side] =
                    mg_fma(s->coupling[a][side], s->centre - s->around[a][side], flux[side]);
    }
    return mg_fma(-s->sigma, s->centre, f) - (flux[0] + flux[1]);
}

/** A kernel's work on one vector, or after a row of them. Declare it with ::MG_INLINE. */
typedef void (*mg_star_function)(void *context, const mg_star *star);

/** @cond */
/*
 * A box is walked in runs: rows that share their geometry along y and z, and their kappa unless it
 * varies within them. In the body of a row, so do the vectors along x. Whatever a kernel works out
 * from the geometry alone, such as the inverse of the diagonal, is thus worked out once for a run.
 * Only the vectors at a row's edges, or on a stretched axis, have a geometry and a mask of their
 * own.
 */
enum { MG_FETCH_BYTES = 8192 };

/* Hides a value from the optimiser. It would trade a base an array and one index for more adds. */
#define MG_OPAQUE(value) __asm__("" : "+r"(value))

/* The slots of the pairs of vectors that cover the points from lo to hi along x. */
typedef struct {
    int64_t lo, hi;
    int64_t first, body, body_end, end;
} mg_span;

MG_INLINE int64_t mg_least(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

/* The body has all its lanes in the box, and among the points from `from` to `to`. */
MG_INLINE mg_span mg_span_within(const mg_box *box, int64_t from, int64_t to)
{
    const int64_t lo = box->lo[0], hi = box->hi[0], whole = -(int64_t)MG_LANES;
    mg_span span = {lo, hi, (lo >> 1) & whole, 0, 0, ((hi + 2 * MG_LANES - 1) >> 1) & whole};
    span.body = mg_least((((lo > from ? lo : from) + 2 * MG_LANES - 1) >> 1) & whole, span.end);
    span.body_end = (mg_least(hi, to) >> 1) & whole;
    if (span.body_end < span.body)
        span.body_end = span.body;
    return span;
}

MG_INLINE mg_span mg_span_on(const mg_level *level, const mg_box *box)
{
    return mg_span_within(box, level->uniform.lo[0], level->uniform.hi[0]);
}

/* Where to start so many prefetches. With nothing to fetch, the step is 0. */
MG_INLINE mg_hint mg_hint_for(mg_lookahead *ahead, int64_t prefetches)
{
    mg_hint hint = {0, 0};
    if (ahead)
        hint = ahead->next(ahead, prefetches);
    return hint;
}

/* The kernels are short of loads, and a prefetch is one. A branch is not. */
MG_INLINE void mg_fetch(mg_hint *hint, int count)
{
    const char *at = hint->at;
    if (hint->step == 0)
        return;
    MG_OPAQUE(at);
    for (int n = 0; n < count; n++, at += hint->step)
        __builtin_prefetch(at);
    hint->at = at;
}

typedef struct {
    const mg_stage *stage;
    mg_span span;
    int64_t j, rows, k;
    mg_real kappa; /* all over the run, or 0 if it varies */
} mg_run;

/* A run that prefetches must be short, so that it spreads its share evenly. */
MG_INLINE int64_t mg_most_rows(const mg_stage *stage)
{
    const int64_t row = stage->level->stride[1] * (int64_t)sizeof(mg_real);
    return stage->ahead ? MG_FETCH_BYTES / row + 1 : INT32_MAX;
}

MG_INLINE mg_hint mg_hint_of_run(const mg_run *run, int each)
{
    const int64_t pairs = run->rows * (run->span.end - run->span.first) / MG_LANES;
    return mg_hint_for(run->stage->ahead, each * pairs);
}

MG_INLINE int mg_is_uniform(const mg_level *level, int axis, int64_t index)
{
    return level->uniform.lo[axis] <= index && index < level->uniform.hi[axis];
}

/* Shortens a run from row j to the rows that are like it, and returns their kappa. */
MG_INLINE mg_real mg_like_rows(const mg_level *level, int64_t j, int64_t k, int64_t *rows)
{
    *rows = mg_least(*rows, mg_is_uniform(level, 1, j) ? level->uniform.hi[1] - j : 1);
    if (!level->row_kappa)
        return level->kappa[0] ? 0 : 1;
    /* Where kappa is the same along whole rows, as inside one material, its arrays are not read. */
    const mg_real *of_row = (const mg_real *)level->row_kappa + j + k * level->n[1];
    int64_t like = 1;
    while (like < *rows && of_row[like] == of_row[0])
        like++;
    *rows = like;
    return of_row[0];
}

/* Which arrays of coefficients a copy of a kernel reads. All but the first may read sigma. */
typedef enum { MG_NO_FIELD, MG_NO_KAPPA, MG_KAPPA_FIELD } mg_flavour;

/* What stays the same along a run. */
typedef struct {
    const mg_real *u, *around[3][2], *sigma, *kappa[3], *row_coupling[2], *row_width;
    int64_t stride[3], lo, hi, odd;
    int64_t period; /* along x, or 0 */
    mg_real factor; /* of the couplings */
    mg_vector constant_sigma, width, coupling[3][2];
} mg_frame;

MG_INLINE void mg_start_run(mg_frame *w, const mg_run *run, int dimension)
{
    const mg_level *level = run->stage->level;
    const int64_t index[3] = {level->uniform.lo[0], run->j, run->k};
    w->u = (const mg_real *)run->stage->u;
    w->sigma = (const mg_real *)level->sigma;
    w->row_coupling[0] = (const mg_real *)level->row_coupling[0];
    w->row_coupling[1] = (const mg_real *)level->row_coupling[1];
    w->row_width = (const mg_real *)level->row_width;
    w->stride[1] = level->stride[1];
    w->lo = run->span.lo;
    w->hi = run->span.hi;
    w->odd = level->odd;
    w->period = level->wraps[0] ? level->n[0] : 0;
    w->factor = run->kappa == 0 ? 1 : run->kappa;
    w->constant_sigma = mg_all(level->constant_sigma);
    w->width = mg_all(level->width[0][index[0]]);
    MG_EACH_AXIS (a, dimension) {
        w->stride[a] = level->stride[a];
        w->kappa[a] = (const mg_real *)level->kappa[a];
        MG_EACH_HALF (side) {
            const int64_t last = level->n[a] - 1;
            const int64_t step = level->wraps[a] && index[a] == side * last ? -last : 1;
            const mg_real *around = w->u + (2 * side - 1) * step * w->stride[a];
            const mg_real *coupling = (const mg_real *)level->coupling[a][a ? side : 0];
            MG_OPAQUE(around);
            w->around[a][side] = around;
            w->coupling[a][side] = mg_all(w->factor * coupling[index[a]]);
        }
    }
}

/* Where a row wraps, a vector may have a lane whose neighbour on one side is `across` from it. */
typedef struct {
    int sides; /* that have one, as bits */
    int64_t across[2];
    mg_mask lane[2];
} mg_seam;

/* What differs from vector to vector along a row. */
typedef struct {
    mg_mask inside;
    mg_vector width, coupling[2];
    mg_seam seam;
} mg_lanes;

MG_INLINE void mg_body_lanes(const mg_frame *w, mg_lanes *x)
{
    const mg_mask none = {0};
    x->inside = ~none;
    x->width = w->width;
    x->coupling[0] = x->coupling[1] = w->coupling[0][0];
    x->seam.sides = 0;
}

MG_INLINE void mg_find_seam(const mg_frame *w, int64_t slot, int half, mg_seam *seam)
{
    MG_EACH_HALF (side) {
        const int64_t end = side ? w->period - 1 : 0, other = w->period - 1 - end;
        seam->sides |= ((end & 1) == half && (end >> 1 & -MG_LANES) == slot) << side;
        seam->across[side] = (other >> 1) - slot + ((other & 1) - half) * w->odd;
        seam->lane[side] = mg_between(2 * slot + half, end, end + 1);
    }
}

MG_INLINE void mg_edge_lanes(const mg_frame *w, int64_t slot, int half, mg_lanes *x)
{
    const int64_t in_row = slot + half * w->stride[1];
    x->inside = mg_between(2 * slot + half, w->lo, w->hi);
    x->width = mg_load(w->row_width, in_row);
    MG_EACH_HALF (side)
        x->coupling[side] = w->factor * mg_load(w->row_coupling[side], in_row);
    const mg_seam none = {0, {0}, {{0}}};
    x->seam = none;
    if (__builtin_expect(w->period != 0, 0))
        mg_find_seam(w, slot, half, &x->seam);
}

/* A star's coefficients. The face above it along x is at `right`. */
MG_INLINE void mg_load_equation(const mg_frame *w, int dimension, mg_flavour flavour,
                                const mg_lanes *x, int64_t at, int64_t right, mg_star *s)
{
    s->dimension = dimension;
    s->inside = x->inside;
    s->width = x->width;
    s->sigma = w->constant_sigma;
    if (flavour != MG_NO_FIELD) {
        s->sigma = mg_select(s->inside, s->sigma, mg_all(1));
        if (w->sigma)
            s->sigma += mg_load(w->sigma, at);
    }
    MG_EACH_AXIS (a, dimension) {
        MG_EACH_HALF (side) {
            s->coupling[a][side] = w->coupling[a][side];
            if (a == 0)
                s->coupling[0][side] = x->coupling[side];
        }
        if (flavour == MG_KAPPA_FIELD) {
            s->coupling[a][0] *= mg_load(w->kappa[a], at);
            s->coupling[a][1] *= mg_load(w->kappa[a], a ? at + w->stride[a] : right);
        }
    }
}

/* A star's values. Its neighbours along x are in the other half, the upper at right[beside]. */
MG_INLINE void mg_load_values(const mg_frame *w, int dimension, int64_t at, const mg_real *right,
                              int64_t beside, mg_star *s)
{
    s->dimension = dimension;
    s->at = at;
    s->centre = mg_load(w->u, at);
    MG_EACH_AXIS (a, dimension)
        MG_EACH_HALF (side)
            s->around[a][side] =
                a ? mg_load(w->around[a][side], at) : mg_load(right + side - 1, beside);
}

MG_INLINE void mg_cross_seam(const mg_frame *w, const mg_seam *seam, mg_star *s)
{
    MG_EACH_HALF (side)
        if (seam->sides >> side & 1)
            s->around[0][side] = mg_select(
                seam->lane[side], mg_all(w->u[s->at + seam->across[side]]), s->around[0][side]);
}

/* In a struct, these functions would be inlined too late. */
#define MG_KERNEL mg_star_function visit, mg_star_function after_row, void *context
#define MG_SAME_KERNEL visit, after_row, context

MG_INLINE void mg_visit_pair(const mg_frame *w, int dimension, mg_flavour flavour,
                             const mg_lanes x[2], int64_t at, int64_t odd, mg_star *s,
                             mg_star_function visit, void *context)
{
    MG_EACH_HALF (half) {
        int64_t own = at + half * odd, other = at + (1 - half) * odd;
        s->half = half;
        mg_load_equation(w, dimension, flavour, &x[half], own, other + half, s);
        mg_load_values(w, dimension, own, w->u + half, other, s);
        if (__builtin_expect(x[half].seam.sides, 0))
            mg_cross_seam(w, &x[half].seam, s);
        visit(context, s);
    }
}

/* Without a field, a row has at most one pair at each edge, and those are loaded once. */
MG_INLINE void mg_walk_run(const mg_run *run, int dimension, mg_flavour flavour, int may_wrap,
                           MG_KERNEL)
{
    const mg_level *level = run->stage->level;
    const mg_span span = run->span;
    const int64_t odd = level->odd, end_row = run->j + run->rows;
    const int fetches = MG_SIMD_FLOAT && MG_SIMD_BYTES < 64 && flavour == MG_NO_FIELD ? 1 : 2;
    mg_hint hint = mg_hint_of_run(run, fetches);
    mg_frame w;
    mg_lanes head[2], body[2], tail[2];
    mg_start_run(&w, run, dimension);
    w.period *= may_wrap && dimension > 1;
    MG_EACH_HALF (half) {
        mg_edge_lanes(&w, span.first, half, &head[half]);
        mg_body_lanes(&w, &body[half]);
        mg_edge_lanes(&w, span.end - MG_LANES, half, &tail[half]);
    }
    mg_star s;
    s.dimension = dimension;
    s.k = run->k;
    int64_t row = run->j * level->stride[1] + run->k * level->stride[2];
    for (s.j = run->j; s.j < end_row; s.j++, row += w.stride[1]) {
        MG_OPAQUE(row);
        s.slot = span.first;
        if (flavour == MG_NO_FIELD) {
            if (span.first < span.body) {
                mg_fetch(&hint, fetches);
                mg_visit_pair(&w, dimension, flavour, head, row + s.slot, odd, &s, visit, context);
            }
            s.slot = span.body;
            for (int64_t at = row + span.body; at < row + span.body_end; at += MG_LANES) {
                MG_OPAQUE(at);
                mg_fetch(&hint, fetches);
                mg_visit_pair(&w, dimension, flavour, body, at, odd, &s, visit, context);
                s.slot += MG_LANES;
            }
            s.slot = span.body_end;
            if (span.body_end < span.end) {
                mg_fetch(&hint, fetches);
                mg_visit_pair(&w, dimension, flavour, tail, row + s.slot, odd, &s, visit, context);
            }
        } else {
            for (; s.slot < span.end; s.slot += MG_LANES) {
                mg_lanes x[2];
                mg_fetch(&hint, fetches);
                MG_EACH_HALF (half)
                    mg_edge_lanes(&w, s.slot, half, &x[half]);
                mg_visit_pair(&w, dimension, flavour, x, row + s.slot, odd, &s, visit, context);
            }
        }
        if (after_row)
            after_row(context, &s);
    }
}

MG_INLINE void mg_walk_box(const mg_stage *stage, int dimension, MG_KERNEL)
{
    const mg_level *level = stage->level;
    const mg_box box = stage->box;
    const mg_span span = mg_span_on(level, &box);
    const int64_t most = mg_most_rows(stage);
    const int plain = dimension > 1 && !level->sigma && span.body - span.first <= MG_LANES &&
                      span.end - span.body_end <= MG_LANES;
    mg_run run = {stage, span, 0, 0, 0, 0};
    for (run.k = box.lo[2]; run.k < box.hi[2]; run.k++) {
        for (run.j = box.lo[1]; run.j < box.hi[1]; run.j += run.rows) {
            run.rows = mg_least(box.hi[1] - run.j, most);
            run.kappa = mg_like_rows(level, run.j, run.k, &run.rows);
            if (run.kappa == 0)
                mg_walk_run(&run, dimension, MG_KAPPA_FIELD, 1, MG_SAME_KERNEL);
            else if (plain && level->wraps[0])
                mg_walk_run(&run, dimension, MG_NO_FIELD, 1, MG_SAME_KERNEL);
            else if (plain)
                mg_walk_run(&run, dimension, MG_NO_FIELD, 0, MG_SAME_KERNEL);
            else
                mg_walk_run(&run, dimension, MG_NO_KAPPA, 1, MG_SAME_KERNEL);
        }
    }
}
/** @endcond */

/**
 * Calls `visit` for all vectors of a stage's box, with the stencils of the stage's u. It goes row
 * by row, and along a row it takes a vector of even points and then the odd ones beside them. It
 * prefetches as it goes. `after_row` may be NULL.
 */
MG_INLINE void mg_each_star(const mg_stage *stage, mg_star_function visit,
                            mg_star_function after_row, void *context)
{
    if (stage->level->dimension == 3)
        mg_walk_box(stage, 3, MG_SAME_KERNEL);
    else if (stage->level->dimension == 2)
        mg_walk_box(stage, 2, MG_SAME_KERNEL);
    else
        mg_walk_box(stage, 1, MG_SAME_KERNEL);
}

#endif
