/* What the sources that are compiled for each precision and instruction set have in common. */
#ifndef MG_KERNELS_VARIANT_H
#define MG_KERNELS_VARIANT_H

#include "kernels/kernels.h"

#define MG_JOIN(name, variant) name##_##variant
#define MG_JOIN_EXPANDED(name, variant) MG_JOIN(name, variant)
#define MG_IN_VARIANT(name) MG_JOIN_EXPANDED(name, MG_VARIANT)

/* For a function whose loops need all the registers. */
#define MG_APART static __attribute__((noinline))

/* The pairs of vectors that cover a box's range in x: a cut one, whole ones, and a cut one. */
typedef struct {
    int64_t from[4];    /* the slot at which each of those parts starts, and the last ends */
    mg_mask edge[2][2]; /* the lanes of the cut pairs that are in the range, by half */
} mg_cover;

MG_INLINE mg_cover mg_cover_of(const mg_box *box)
{
    const mg_span span = mg_span_within(box, box->lo[0], box->hi[0]);
    mg_cover cover = {.from = {span.first, span.body, span.body_end, span.end}};
    MG_EACH_HALF (half) {
        cover.edge[0][half] = mg_between(2 * cover.from[0] + half, span.lo, span.hi);
        cover.edge[1][half] = mg_between(2 * cover.from[2] + half, span.lo, span.hi);
    }
    return cover;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments name variables */
/* Each part gets a copy of the loop's body, so that the whole pairs pay nothing for masks. */
#define MG_EACH_SLOT(cover, part, slot)                                                            \
    _Pragma("GCC unroll 3") for (int part = 0; part < 3;                                           \
                                 part++) for (int64_t slot = (cover).from[part],                   \
                                              more = slot < (cover).from[part + 1];                \
                                              more; slot += MG_LANES,                              \
                                                    more = part == 1 && slot < (cover).from[2])
/* NOLINTEND(bugprone-macro-parentheses) */

/* `value` in the lanes of a vector that are in the range, and 0 in the others. */
MG_INLINE mg_vector mg_clip(const mg_cover *cover, int part, int half, mg_vector value)
{
    return part == 1 ? value : mg_where(cover->edge[part / 2][half], value);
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

/* What to prefetch at each pair of vectors of a box. */
MG_INLINE mg_hint mg_hint_on(mg_scratch *scratch, const mg_box *box)
{
    return mg_hint_for(scratch->ahead, mg_box_points(box) / MG_LANES + 1);
}

/* The stencils of u on a box, for mg_each_star(). */
MG_INLINE mg_stage mg_stars(const mg_level *level, const mg_box *box, const void *u,
                            const mg_scratch *scratch)
{
    return (mg_stage){.level = level, .box = *box, .u = u, .ahead = scratch->ahead};
}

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

/* Some of the first few sums, along the row that mg_each_star() is on. */
enum { MG_MOST_TALLIES = 4 };

typedef struct {
    unsigned which, weighted; /* as bits; those that are over the level's control volumes */
    const mg_level *level;
    mg_vector *slices; /* of the first sum, for row 0 of plane 0 */
    int64_t stride;    /* from one sum to the next */
    mg_vector row[MG_MOST_TALLIES];
} mg_tally;

MG_INLINE mg_tally mg_tally_of(unsigned which, unsigned weighted, const mg_sums *sums,
                               const mg_level *level, const mg_box *box)
{
    return (mg_tally){which, weighted, level, mg_sum_of(sums, 0, level, box, 0, 0),
                      .stride = sums->count};
}

/* To follow each row of a kernel whose context starts with its tally. */
MG_INLINE void mg_tally_row(void *context, const mg_star *s)
{
    mg_tally *tally = context;
    mg_vector *slice = tally->slices + (s->dimension == 3 ? s->k : s->j);
    MG_UNROLL
    for (int n = 0; n < MG_MOST_TALLIES; n++) {
        if (!(tally->which & MG_BIT(n)))
            continue;
        if (tally->weighted & MG_BIT(n))
            tally->row[n] *= mg_row_area(tally->level, s->j, s->k);
        slice[n * tally->stride] += tally->row[n];
        tally->row[n] = mg_all(0);
    }
}

void MG_IN_VARIANT(mg_restrict_residual)(const mg_level *level, const mg_box *box,
                                         const mg_transfer *transfer, const void *f, const void *u,
                                         void *coarse, mg_scratch *scratch);
void MG_IN_VARIANT(mg_interpolate)(const mg_level *level, const mg_box *box,
                                   const mg_transfer *transfer, const void *coarse, void *u,
                                   mg_scratch *scratch);

#endif
