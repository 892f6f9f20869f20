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

/** Elements i, i + 2, i + 4, ... of an array of `mg_real`. */
MG_INLINE mg_vector mg_alternate(const void *array, int64_t i)
{
    return MG_SHUFFLE(mg_load(array, i), mg_load(array, i + MG_LANES), MG_TWICE);
}

/** Which of the points i, i + 2, i + 4, ... lie in [lo, hi). */
MG_INLINE mg_mask mg_between(int64_t i, int64_t lo, int64_t hi)
{
    const mg_mask ahead = {MG_LIST(MG_TWICE)};
    return (ahead >= (mg_lane)(lo - i)) & (ahead < (mg_lane)(hi - i));
}

/** The stencils of `MG_LANES` points, (i, j, k), (i + 2, j, k), ..., with the values under them. */
typedef struct mg_star {
    int dimension;            /**< A constant in each copy of the kernel. */
    int even;                 /**< Likewise: whether each axis's two couplings are equal. */
    int half;                 /**< i % 2. */
    int64_t slot;             /**< i / 2, a multiple of `MG_LANES`. */
    int64_t j;                /**< The row. */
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
        sum += s->coupling[a][0] + s->coupling[a][1];
    return sum;
}

/** f plus the weighted neighbours. Over the diagonal, it is the u that solves the point's row. */
MG_INLINE mg_vector mg_star_gather(const mg_star *s, mg_vector f)
{
    MG_EACH_AXIS (a, s->dimension) {
        if (s->even) {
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
        const mg_vector down = s->around[a][0] - s->centre, up = s->around[a][1] - s->centre;
        if (s->even) {
            f += s->coupling[a][0] * (down + up);
        } else {
            f += s->coupling[a][0] * down;
            f += s->coupling[a][1] * up;
        }
    }
    return f;
}

/** A kernel's work on one vector, or after a run of them. Declare it with ::MG_INLINE. */
typedef void (*mg_star_function)(void *context, const mg_star *star);

/** For mg_each_star(): no choice by colour. */
#define MG_ALL_COLOURS (-1)

/** @cond */
/*
 * A box is walked in chunks of rows that fit the first cache, and a chunk in strips: rectangles of
 * vectors that share their geometry. So whatever a kernel works out from the geometry alone, such
 * as the inverse of the diagonal, is worked out once for a strip.
 */
enum { MG_CHUNK_BYTES = 16384, MG_CHUNK_ROWS = 32 };

/* Hides a value from the optimiser. It would trade a base an array and one index for more adds. */
#define MG_OPAQUE(value) __asm__("" : "+r"(value))

typedef enum { MG_EVEN_PAIRS, MG_EVEN, MG_UNEVEN, MG_SIGMA_FIELD, MG_KAPPA_FIELD } mg_flavour;

typedef struct {
    const mg_level *level;
    const mg_real *u;
    int dimension, colour, half;
    int64_t k, first_row, end_row; /* the chunk's rows of one colour */
    mg_real kappa;                 /* all over the chunk, or 0 if it varies */
    mg_hint hint;
} mg_walk;

MG_INLINE int64_t mg_chunk_rows(const mg_level *level)
{
    int64_t rows = MG_CHUNK_ROWS;
    while (rows > 2 && 2 * rows * level->stride[1] * (int64_t)sizeof(mg_real) > MG_CHUNK_BYTES)
        rows /= 2;
    return rows;
}

/* Two narrow vectors of floats share a line, and in pairs they share a prefetch. */
#define MG_SHARED_LINES (MG_SIMD_FLOAT && MG_SIMD_BYTES < 64)

/* A vector that is slow to compute, or reads much, has time for two. */
MG_INLINE int mg_prefetches(int kappa_varies)
{
    return kappa_varies || !MG_SIMD_FLOAT ? 2 : 1;
}

MG_INLINE void mg_walk_strip(mg_walk *w, int64_t first, int64_t end, mg_mask inside,
                             mg_flavour flavour, mg_star_function visit, mg_star_function after_run,
                             void *context)
{
    const mg_level *level = w->level;
    const int64_t index[3] = {2 * first + w->half, w->first_row, w->k};
    mg_star s;
    s.dimension = w->dimension;
    s.half = w->half;
    s.inside = inside;
    mg_vector geometry[3][2];
    s.even = flavour <= MG_EVEN;
    MG_EACH_AXIS (a, s.dimension) {
        for (int side = 0; side < 2; side++) {
            const mg_real *along = (const mg_real *)level->coupling[a][s.even ? 0 : side];
            geometry[a][side] =
                a || s.even ? mg_all(along[index[a]]) : mg_alternate(along, index[0]);
            if (flavour != MG_KAPPA_FIELD)
                geometry[a][side] *= w->kappa;
        }
    }
    s.width = mg_all(level->width[0][index[0]]);
    for (int lane = 1; lane < MG_LANES && !s.even; lane++)
        s.width[lane] = (mg_real)level->width[0][index[0] + 2 * lane];
    const mg_vector sigma = mg_select(s.inside, mg_all(level->constant_sigma), mg_all(1));

    /* Along x, both neighbours are in the row's other half. */
    const int64_t above[3] = {s.half ? 1 - level->odd : level->odd, level->stride[1],
                              level->stride[2]};
    const mg_real *u = w->u, *below_u[3], *above_u[3];
    const void *sigmas = level->sigma, *kappa[3];
    MG_EACH_AXIS (a, s.dimension) {
        above_u[a] = u + above[a];
        MG_OPAQUE(above_u[a]);
        below_u[a] = a ? u - above[a] : above_u[a] - 1;
        if (a)
            MG_OPAQUE(below_u[a]);
        kappa[a] = level->kappa[a];
    }
    const int64_t rows = w->colour == MG_ALL_COLOURS ? 1 : 2, pitch = rows * above[1];
    const int unroll = flavour == MG_EVEN_PAIRS ? 2 : 1;
    const int share = MG_SHARED_LINES ? unroll : 1;
    const int64_t step = w->hint.step, back = first - end;
    const char *ahead = w->hint.at;
    int64_t at = mg_place(level, index[0], index[1], index[2]), row_end = at - back;
    for (s.j = w->first_row; s.j < w->end_row; s.j += rows) {
        s.slot = first;
        do {
            MG_OPAQUE(at);
            MG_OPAQUE(ahead);
            MG_UNROLL
            for (int n = 0; n < unroll / share * mg_prefetches(flavour == MG_KAPPA_FIELD); n++) {
                __builtin_prefetch(ahead);
                ahead += step;
            }
            MG_UNROLL
            for (int n = 0; n < unroll; n++, at += MG_LANES, s.slot += MG_LANES) {
                s.at = at;
                s.centre = mg_load(u, at);
                s.sigma = sigma;
                if (flavour == MG_SIGMA_FIELD || (flavour == MG_KAPPA_FIELD && sigmas))
                    s.sigma += mg_load(sigmas, at);
                MG_EACH_AXIS (a, s.dimension) {
                    s.around[a][0] = mg_load(below_u[a], at);
                    s.around[a][1] = mg_load(above_u[a], at);
                    s.coupling[a][0] = geometry[a][0];
                    s.coupling[a][1] = geometry[a][1];
                    if (flavour == MG_KAPPA_FIELD) {
                        s.coupling[a][0] *= mg_load(kappa[a], at);
                        s.coupling[a][1] *= mg_load(kappa[a], at + above[a]);
                    }
                }
                visit(context, &s);
            }
        } while (at < row_end);
        if (after_run)
            after_run(context, &s);
        row_end += pitch;
        at = row_end + back;
    }
    w->hint.at = ahead;
}

/* One half of the walk's rows, from lo to hi along x. `even` is whether y and z allow MG_EVEN. */
MG_INLINE void mg_walk_half(mg_walk *w, int64_t lo, int64_t hi, int even, mg_star_function visit,
                            mg_star_function after_run, void *context)
{
    const mg_level *level = w->level;
    const int by_colour = w->colour != MG_ALL_COLOURS;
    const int wanted = w->colour ^ level->colour[1][w->first_row] ^ level->colour[2][w->k];
    if (by_colour && level->colours == 2 && (level->colour[0][0] ^ w->half) != wanted)
        return;
    /* As slots: the box, the uniform range, and the row's end. */
    const int64_t up = 1 - w->half, from = (lo + up) >> 1, to = (hi + up) >> 1;
    const int64_t uniform[2] = {(level->uniform.lo[0] + up) >> 1, (level->uniform.hi[0] + up) >> 1};
    const int64_t all = (level->n[0] + up) >> 1, whole = -(int64_t)MG_LANES;
    for (int64_t slot = from & whole, end; slot < to; slot = end) {
        const int64_t i = 2 * slot + w->half;
        const int64_t run = (to < uniform[1] ? to : uniform[1]) & whole;
        end = slot + MG_LANES;
        const int regular = slot >= uniform[0] && (end < all ? end : all) <= uniform[1];
        const int flat = even && regular && w->kappa != 0 && !level->sigma;
        if (regular && slot >= from && run > end)
            end = flat ? slot + ((run - slot) & 2 * whole) : run;
        mg_mask inside = mg_between(i, lo, hi);
        if (by_colour && level->colours > 2) {
            if (regular && level->colour[0][i] != wanted)
                continue;
            for (int lane = 0; lane < MG_LANES; lane++)
                inside[lane] &= -(level->colour[0][i + 2 * lane] == wanted);
        }
        if (w->kappa == 0)
            mg_walk_strip(w, slot, end, inside, MG_KAPPA_FIELD, visit, after_run, context);
        else if (level->sigma)
            mg_walk_strip(w, slot, end, inside, MG_SIGMA_FIELD, visit, after_run, context);
        else if (flat && end > slot + MG_LANES)
            mg_walk_strip(w, slot, end, inside, MG_EVEN_PAIRS, visit, after_run, context);
        else if (flat)
            mg_walk_strip(w, slot, end, inside, MG_EVEN, visit, after_run, context);
        else
            mg_walk_strip(w, slot, end, inside, MG_UNEVEN, visit, after_run, context);
    }
}

MG_INLINE int mg_is_uniform(const mg_level *level, int a, int64_t index)
{
    return level->uniform.lo[a] <= index && index < level->uniform.hi[a];
}

/* Where kappa is the same along whole rows, as inside one material, its arrays are not read. */
MG_INLINE void mg_find_kappa(mg_walk *w, int64_t j)
{
    const mg_level *level = w->level;
    w->kappa = level->kappa[0] ? 0 : 1;
    if (!level->row_kappa)
        return;
    const mg_real *of_row = (const mg_real *)level->row_kappa + w->k * level->n[1];
    w->kappa = of_row[j];
    while (j < w->end_row && of_row[j] == w->kappa)
        j++;
    w->end_row = j;
}

MG_INLINE void mg_walk_box(mg_walk *w, const mg_stage *stage, int dimension, mg_star_function visit,
                           mg_star_function after_run, void *context)
{
    const mg_level *level = w->level;
    const mg_box box = stage->box;
    const int64_t most = mg_chunk_rows(level), colours = w->colour == MG_ALL_COLOURS ? 1 : 2;
    const int64_t steps = ((box.hi[0] - box.lo[0]) / (2 * MG_LANES) + 1) * 2 / colours;
    w->dimension = dimension;
    for (w->k = box.lo[2]; w->k < box.hi[2]; w->k++) {
        for (int64_t j = box.lo[1]; j < box.hi[1]; j = w->end_row) {
            const int uniform = mg_is_uniform(level, 1, j);
            const int64_t limit =
                box.hi[1] < level->uniform.hi[1] ? box.hi[1] : level->uniform.hi[1];
            w->end_row = !uniform ? j + 1 : j + most < limit ? j + most : limit;
            mg_find_kappa(w, j);
            const int even = uniform && mg_is_uniform(level, 2, w->k);
            const int shared = MG_SHARED_LINES && even && w->kappa != 0 && !level->sigma;
            if (stage->ahead)
                w->hint = stage->ahead->next(
                    stage->ahead,
                    (w->end_row - j) * (steps * mg_prefetches(w->kappa == 0) + shared) >> shared);
            for (w->first_row = j; w->first_row < j + colours && w->first_row < w->end_row;
                 w->first_row++)
                for (w->half = 0; w->half < 2; w->half++)
                    mg_walk_half(w, box.lo[0], box.hi[0], even, visit, after_run, context);
        }
    }
}
/** @endcond */

/**
 * Calls `visit` for the vectors of a stage's box that have points of a colour, or of
 * ::MG_ALL_COLOURS, with the stencils of the stage's u. It prefetches as it goes. The order depends
 * on the level alone, for the vectors of any one row. `after_run` may be NULL; it follows each run
 * of vectors along a row.
 */
MG_INLINE void mg_each_star(const mg_stage *stage, int colour, mg_star_function visit,
                            mg_star_function after_run, void *context)
{
    const mg_real *u = (const mg_real *)stage->u;
    mg_walk w = {stage->level, u, 0, colour, 0, 0, 0, 0, 0, {(const char *)u, 0}};
    if (stage->level->dimension == 3)
        mg_walk_box(&w, stage, 3, visit, after_run, context);
    else if (stage->level->dimension == 2)
        mg_walk_box(&w, stage, 2, visit, after_run, context);
    else
        mg_walk_box(&w, stage, 1, visit, after_run, context);
}

#endif
