/* What the sources that are compiled for each precision and instruction set have in common. */
#ifndef MG_KERNELS_VARIANT_H
#define MG_KERNELS_VARIANT_H

#include "kernels/kernels.h"

#define MG_JOIN(name, variant) name##_##variant
#define MG_JOIN_EXPANDED(name, variant) MG_JOIN(name, variant)
#define MG_IN_VARIANT(name) MG_JOIN_EXPANDED(name, MG_VARIANT)

/* For a function whose loops need all the registers. */
#define MG_APART static __attribute__((noinline))

/* The pairs of vectors, one in each half of a row, that cover a range in x. */
typedef struct {
    int64_t first, last;      /* slots */
    mg_mask head[2], tail[2]; /* the lanes of those two that are in the range, by half */
} mg_span;

MG_INLINE mg_span mg_span_of(const mg_box *box)
{
    mg_span span = {.first = box->lo[0] / 2 & -MG_LANES, .last = (box->hi[0] - 1) / 2 & -MG_LANES};
    for (int half = 0; half < 2; half++) {
        span.head[half] = mg_between(2 * span.first + half, box->lo[0], box->hi[0]);
        span.tail[half] = mg_between(2 * span.last + half, box->lo[0], box->hi[0]);
    }
    return span;
}

#define MG_EACH_SLOT(span, slot)                                                                   \
    for (int64_t slot = (span).first; slot <= (span).last; slot += MG_LANES)

#define MG_EACH_HALF(half) _Pragma("GCC unroll 2") for (int half = 0; half < 2; half++)

/* `inside` in the lanes of a vector that are in the span, and `outside` in the others. */
MG_INLINE mg_vector mg_clip(const mg_span *span, int64_t slot, int half, mg_vector inside,
                            mg_vector outside)
{
    if (slot == span->first)
        return mg_select(span->head[half], inside, outside);
    return slot == span->last ? mg_select(span->tail[half], inside, outside) : inside;
}

/*
 * Between the two halves of a row and its natural order. AVX2 is slow to move single values between
 * the 16-byte blocks of a vector, so there the blocks are swapped first, and shuffled within.
 */
#define MG_BLOCK (MG_SIMD_BYTES == 32 ? MG_LANES / 2 : MG_LANES)
#define MG_IN_BLOCK(lane, n)                                                                       \
    ((lane) / MG_BLOCK * MG_BLOCK + (n) / MG_BLOCK * MG_LANES + (n) % MG_BLOCK)
#define MG_EVENS(lane) MG_IN_BLOCK(lane, 2 * ((lane) % MG_BLOCK))
#define MG_ODDS(lane) (MG_EVENS(lane) + 1)
#define MG_LOW_ZIP(lane) MG_IN_BLOCK(lane, (lane) % MG_BLOCK / 2 + (lane) % 2 * MG_BLOCK)
#define MG_HIGH_ZIP(lane) (MG_LOW_ZIP(lane) + MG_BLOCK / 2)
#define MG_LOW_BLOCKS(lane) ((lane) / MG_BLOCK * MG_LANES + (lane) % MG_BLOCK)
#define MG_HIGH_BLOCKS(lane) (MG_LOW_BLOCKS(lane) + MG_LANES - MG_BLOCK)

#define MG_SHUFFLE_PAIR(pair, first, second)                                                       \
    do {                                                                                           \
        const mg_vector a = (pair)[0], b = (pair)[1];                                              \
        (pair)[0] = MG_SHUFFLE(a, b, first);                                                       \
        (pair)[1] = MG_SHUFFLE(a, b, second);                                                      \
    } while (0)

MG_INLINE void mg_unzip(mg_vector pair[2])
{
    if (MG_BLOCK < MG_LANES)
        MG_SHUFFLE_PAIR(pair, MG_LOW_BLOCKS, MG_HIGH_BLOCKS);
    MG_SHUFFLE_PAIR(pair, MG_EVENS, MG_ODDS);
}

MG_INLINE void mg_zip(mg_vector pair[2])
{
    MG_SHUFFLE_PAIR(pair, MG_LOW_ZIP, MG_HIGH_ZIP);
    if (MG_BLOCK < MG_LANES)
        MG_SHUFFLE_PAIR(pair, MG_LOW_BLOCKS, MG_HIGH_BLOCKS);
}

/* What to prefetch at each pair of vectors of a box. With nothing to fetch, it points at `idle`. */
MG_INLINE mg_hint mg_hint_for(mg_lookahead *ahead, const mg_box *box, const void *idle)
{
    return ahead ? ahead->next(ahead, mg_box_points(box) / (2 * MG_LANES) + 1) : (mg_hint){idle, 0};
}

MG_INLINE void mg_fetch(mg_hint *hint)
{
    __builtin_prefetch(hint->at);
    hint->at += hint->step;
}

/* The stencils of u on a box, for mg_each_star(). */
MG_INLINE mg_stage mg_stars(const mg_level *level, const mg_box *box, const void *u,
                            const mg_scratch *scratch)
{
    return (mg_stage){.level = level, .box = *box, .u = u, .ahead = scratch->ahead};
}

/* Moves `chunk` on to a box's next few rows, or returns false. */
MG_INLINE bool mg_next_chunk(const mg_level *level, const mg_box *box, mg_box *chunk)
{
    chunk->lo[1] = chunk->hi[1];
    if (chunk->lo[1] == box->hi[1]) {
        chunk->lo[1] = box->lo[1];
        chunk->lo[2]++;
    }
    chunk->hi[1] = mg_min(chunk->lo[1] + mg_chunk_rows(level), box->hi[1]);
    chunk->hi[2] = chunk->lo[2] + 1;
    return chunk->lo[2] < box->hi[2];
}

#define MG_EACH_CHUNK(level, box, chunk)                                                           \
    for (mg_box chunk = {{(box)->lo[0], 0, (box)->lo[2]}, {(box)->hi[0], (box)->lo[1], 0}};        \
         mg_next_chunk(level, box, &(chunk));)

/* The area of a row's control volumes across x. */
MG_INLINE mg_real mg_row_area(const mg_level *level, int64_t j, int64_t k)
{
    return (mg_real)(level->width[1][j] * level->width[2][k]);
}

/* One running sum of the slice that a row of the box belongs to. */
MG_INLINE mg_vector *mg_sum_of(const mg_sums *sums, int which, const mg_level *level,
                               const mg_box *box, int64_t j, int64_t k)
{
    const int64_t slice = level->dimension == 3   ? k
                          : level->dimension == 2 ? j
                                                  : box->lo[0] / sums->block;
    return (mg_vector *)sums->vectors + which * sums->count + slice;
}

/* The first few sums over a chunk. Its rows are summed apart, since the walk interleaves them. */
enum { MG_MOST_TALLIES = 4 };

typedef struct {
    int count;
    mg_vector run[MG_MOST_TALLIES];
    mg_vector (*row)[MG_MOST_TALLIES]; /* by j modulo MG_CHUNK_ROWS; zero between chunks */
} mg_tally;

/* To follow each run of a kernel whose context starts with its tally. */
MG_INLINE void mg_tally_run(void *context, const mg_star *s)
{
    mg_tally *tally = context;
    for (int n = 0; n < tally->count; n++) {
        tally->row[s->j & (MG_CHUNK_ROWS - 1)][n] += tally->run[n];
        tally->run[n] = mg_all(0);
    }
}

MG_INLINE void mg_tally_chunk(const mg_tally *tally, const mg_level *level, const mg_box *chunk,
                              bool weighted, const mg_sums *sums)
{
    MG_EACH_ROW (*chunk, j, k) {
        mg_vector *row = tally->row[j & (MG_CHUNK_ROWS - 1)];
        for (int n = 0; n < tally->count; n++) {
            if (sums)
                *mg_sum_of(sums, n, level, chunk, j, k) +=
                    (weighted ? mg_row_area(level, j, k) : 1) * row[n];
            row[n] = mg_all(0);
        }
    }
}

void MG_IN_VARIANT(mg_restrict_residual)(const mg_level *level, const mg_box *box,
                                         const mg_transfer *transfer, const void *f, const void *u,
                                         void *coarse, mg_scratch *scratch);
void MG_IN_VARIANT(mg_interpolate)(const mg_level *level, const mg_box *box,
                                   const mg_transfer *transfer, const void *coarse, void *u,
                                   mg_scratch *scratch);

#endif
