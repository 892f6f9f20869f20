/**
 * @file simd.h
 * The stencil a vector at a time, for tuned smoothers. libmg's own kernels are built on it too.
 *
 * plugin.h includes this file when `MG_SIMD_FLOAT` is defined: as 1 for a `float` kernel, or as 0
 * for a `double` one. Vectors are as wide as the compiler's flags allow, so one source gives a
 * kernel for each precision and instruction set. It is inline C for GCC and Clang, and no part of
 * the ABI.
 */
#ifndef MG_SIMD_H
#define MG_SIMD_H

#include "plugin.h"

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
#define MG_LANES (MG_SIMD_BYTES / 4)
#else
typedef double mg_real;
typedef int64_t mg_lane;
#define MG_LANES (MG_SIMD_BYTES / 8)
#endif

/* MG_COUNT(b) is the list b, b + 1, ... with an entry for each lane. */
#define MG_COUNT2(b) (b), (b) + 1
#define MG_COUNT4(b) MG_COUNT2(b), MG_COUNT2((b) + 2)
#define MG_COUNT8(b) MG_COUNT4(b), MG_COUNT4((b) + 4)
#if MG_LANES == 16
#define MG_COUNT(b) MG_COUNT8(b), MG_COUNT8((b) + 8)
#elif MG_LANES == 8
#define MG_COUNT(b) MG_COUNT8(b)
#elif MG_LANES == 4
#define MG_COUNT(b) MG_COUNT4(b)
#else
#define MG_COUNT(b) MG_COUNT2(b)
#endif

/* A vector's worth of lanes of a followed by b, from lane `from`. */
#ifdef __clang__
#define MG_WINDOW(a, b, from) __builtin_shufflevector(a, b, MG_COUNT(from))
#else
#define MG_WINDOW(a, b, from) __builtin_shuffle(a, b, (mg_mask){MG_COUNT(from)})
#endif

#define MG_EACH_AXIS(a, dimension) _Pragma("GCC unroll 3") for (int a = 0; a < (dimension); a++)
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
    return (mg_real)value - (mg_vector){0};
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

/** Which lanes of the vector at index i lie in [lo, hi). */
MG_INLINE mg_mask mg_between(int64_t i, int64_t lo, int64_t hi)
{
    const mg_mask lane = {MG_COUNT(0)};
    return (lane >= (mg_lane)(lo - i)) & (lane < (mg_lane)(hi - i));
}

/** The stencils of the points (i, j, k) to (i + MG_LANES - 1, j, k), with the values under them. */
typedef struct mg_star {
    int dimension;            /**< A constant in each copy of the kernel. */
    int uniform;              /**< Likewise: whether each axis's two couplings are equal. */
    int64_t i;                /**< A multiple of `MG_LANES`. */
    int64_t j;                /**< The row. */
    int64_t k;                /**< The plane. */
    int64_t at;               /**< The first lane's place in the level's arrays. */
    mg_mask inside;           /**< The lanes that are in the box. The others hold anything. */
    mg_vector centre;         /**< u. */
    mg_vector around[3][2];   /**< u at the lower and upper neighbour on each axis. */
    mg_vector coupling[3][2]; /**< To those neighbours, kappa included. */
    mg_vector sigma;          /**< Of the level's equation. */
} mg_star;

/** A's diagonal. */
MG_INLINE mg_vector mg_star_diagonal(const mg_star *s)
{
    mg_vector sum = s->sigma;
    MG_EACH_AXIS (a, s->dimension)
        sum += s->coupling[a][0] + s->coupling[a][1];
    return sum;
}

/** f plus the weighted neighbours. Over the diagonal, it is the u that solves the point's row. */
MG_INLINE mg_vector mg_star_gather(const mg_star *s, mg_vector f)
{
    MG_EACH_AXIS (a, s->dimension) {
        if (s->uniform) {
            f += s->coupling[a][0] * (s->around[a][0] + s->around[a][1]);
        } else {
            f += s->coupling[a][0] * s->around[a][0];
            f += s->coupling[a][1] * s->around[a][1];
        }
    }
    return f;
}

/** f - Au. It sums differences, which keeps a smooth u's residual accurate in `float`. */
MG_INLINE mg_vector mg_star_residual(const mg_star *s, mg_vector f)
{
    f -= s->sigma * s->centre;
    MG_EACH_AXIS (a, s->dimension) {
        f += s->coupling[a][0] * (s->around[a][0] - s->centre);
        f += s->coupling[a][1] * (s->around[a][1] - s->centre);
    }
    return f;
}

/** A kernel's work on one vector, or before or after one row. Declare it with ::MG_INLINE. */
typedef void (*mg_star_function)(void *context, const mg_star *star);

/** @cond */
/* The vectors of a row from star->i up to `end`. `window` is u before and at star->i. */
MG_INLINE void mg_walk_run(const mg_level *level, const mg_real *u, mg_star *s, mg_vector window[2],
                           int64_t end, const mg_box *box, int variable, mg_star_function visit,
                           void *context)
{
    mg_vector geometry[3][2];
    const int64_t index[3] = {level->uniform[0], s->j, s->k};
    MG_EACH_AXIS (a, s->dimension) {
        if (a == 0 && !s->uniform)
            continue;
        geometry[a][0] = mg_all(((const mg_real *)level->coupling[a][0])[index[a]]);
        geometry[a][1] = s->uniform ? geometry[a][0]
                                    : mg_all(((const mg_real *)level->coupling[a][1])[index[a]]);
    }
    s->sigma = mg_all(level->constant_sigma);
    s->inside = ~(mg_mask){0};
    for (; s->i < end; s->i += MG_LANES, s->at += MG_LANES) {
        /* Neighbours in x come from registers: a load that straddles the last store would stall. */
        const mg_vector next = mg_load(u, s->at + MG_LANES);
        s->centre = window[1];
        s->around[0][0] = MG_WINDOW(window[0], window[1], MG_LANES - 1);
        s->around[0][1] = MG_WINDOW(window[1], next, 1);
        window[0] = window[1];
        window[1] = next;
        if (!s->uniform) {
            geometry[0][0] = mg_load(level->coupling[0][0], s->i);
            geometry[0][1] = mg_load(level->coupling[0][1], s->i);
            s->inside = mg_between(s->i, box->lo[0], box->hi[0]);
            if (level->sigma)
                s->sigma = mg_load(level->sigma, s->at);
        }
        MG_EACH_AXIS (a, s->dimension) {
            if (a > 0) {
                s->around[a][0] = mg_load(u, s->at - level->stride[a]);
                s->around[a][1] = mg_load(u, s->at + level->stride[a]);
            }
            s->coupling[a][0] = geometry[a][0];
            s->coupling[a][1] = geometry[a][1];
            if (variable) {
                s->coupling[a][0] *= mg_load(level->kappa[a][0], s->at);
                s->coupling[a][1] *= mg_load(level->kappa[a][1], s->at);
            }
        }
        visit(context, s);
    }
}

MG_INLINE int mg_even_at(const mg_level *level, int axis, int64_t index)
{
    return ((const mg_real *)level->coupling[axis][0])[index] ==
           ((const mg_real *)level->coupling[axis][1])[index];
}

MG_INLINE void mg_walk_box(const mg_level *level, const mg_box *box, const mg_real *u,
                           int dimension, int variable, mg_star_function before_row,
                           mg_star_function visit, mg_star_function after_row, void *context)
{
    /* The middle of a row, where the grid is uniform, keeps its coefficients in registers. */
    const int64_t whole = ~(int64_t)(MG_LANES - 1), start = box->lo[0] & whole;
    const int64_t from = box->lo[0] > level->uniform[0] ? box->lo[0] : level->uniform[0];
    const int64_t to = box->hi[0] < level->uniform[1] ? box->hi[0] : level->uniform[1];
    const int64_t middle[2] = {(from + MG_LANES - 1) & whole, to & whole};
    const int has_middle = !variable && !level->sigma && middle[0] < middle[1];
    mg_star s = {.dimension = dimension};
    for (s.k = box->lo[2]; s.k < box->hi[2]; s.k++) {
        const int even_plane = has_middle && (dimension < 3 || mg_even_at(level, 2, s.k));
        for (s.j = box->lo[1]; s.j < box->hi[1]; s.j++) {
            s.i = start;
            s.at = start + s.j * level->stride[1] + s.k * level->stride[2];
            mg_vector window[2] = {mg_load(u, s.at - MG_LANES), mg_load(u, s.at)};
            if (before_row)
                before_row(context, &s);
            if (even_plane && (dimension < 2 || mg_even_at(level, 1, s.j))) {
                s.uniform = 0;
                if (start < middle[0])
                    mg_walk_run(level, u, &s, window, middle[0], box, 0, visit, context);
                s.uniform = 1;
                mg_walk_run(level, u, &s, window, middle[1], box, 0, visit, context);
            }
            s.uniform = 0;
            if (s.i < box->hi[0])
                mg_walk_run(level, u, &s, window, box->hi[0], box, variable, visit, context);
            if (after_row)
                after_row(context, &s);
        }
    }
}
/** @endcond */

/**
 * Calls `visit` for each vector of a smoother's box, row by row, with the stencils of `u`. It may
 * store to the vector that it is visiting; the next one still sees the old values. `before_row` and
 * `after_row` may be NULL; they get a star with only j, k and the dimension.
 */
MG_INLINE void mg_each_star(const mg_level *level, const mg_box *box, const void *u,
                            mg_star_function before_row, mg_star_function visit,
                            mg_star_function after_row, void *context)
{
    /** @cond */
#define MG_WALK(dimension, variable)                                                               \
    mg_walk_box(level, box, (const mg_real *)u, dimension, variable, before_row, visit, after_row, \
                context)
    if (level->dimension == 3)
        level->kappa[0][0] ? MG_WALK(3, 1) : MG_WALK(3, 0);
    else if (level->dimension == 2)
        level->kappa[0][0] ? MG_WALK(2, 1) : MG_WALK(2, 0);
    else
        level->kappa[0][0] ? MG_WALK(1, 1) : MG_WALK(1, 0);
#undef MG_WALK
    /** @endcond */
}

#endif
