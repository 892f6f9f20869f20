/* What the sources that are compiled for each precision and instruction set have in common. */
#ifndef MG_KERNELS_VARIANT_H
#define MG_KERNELS_VARIANT_H

#include "kernels/kernels.h"

#define MG_JOIN(name, variant) name##_##variant
#define MG_JOIN_EXPANDED(name, variant) MG_JOIN(name, variant)
#define MG_IN_VARIANT(name) MG_JOIN_EXPANDED(name, MG_VARIANT)

/* Loops i over the whole vectors that cover a box's range in x. */
#define MG_EACH_VECTOR(box, i)                                                                     \
    for (int64_t i = (box).lo[0] & -MG_LANES; i < (box).hi[0]; i += MG_LANES)

MG_INLINE int64_t mg_row_at(const mg_level *level, int64_t j, int64_t k)
{
    return j * level->stride[1] + k * level->stride[2];
}

/* Stores those lanes of the vector at index i of a row that lie in the box. */
MG_INLINE void mg_store_inside(mg_real *row, int64_t i, const mg_box *box, mg_vector value)
{
    if (i < box->lo[0] || i + MG_LANES > box->hi[0])
        value = mg_select(mg_between(i, box->lo[0], box->hi[0]), value, mg_load(row, i));
    mg_store(row, i, value);
}

/* The widths along x of a vector's control volumes. */
MG_INLINE mg_vector mg_widths(const mg_level *level, int64_t i)
{
    typedef double doubles __attribute__((vector_size(MG_LANES * sizeof(double)), aligned(8)));
    return __builtin_convertvector(*(const doubles *)(level->width[0] + i), mg_vector);
}

/* The area of a row's control volumes across x. */
MG_INLINE mg_real mg_row_area(const mg_level *level, int64_t j, int64_t k)
{
    return (mg_real)(level->width[1][j] * level->width[2][k]);
}

/* The running sums of the slice that a row of the box belongs to. */
MG_INLINE mg_vector *mg_slice_of(const mg_sums *sums, const mg_level *level, const mg_box *box,
                                 int64_t j, int64_t k)
{
    const int64_t slice = level->dimension == 3   ? k
                          : level->dimension == 2 ? j
                                                  : box->lo[0] / sums->block;
    return (mg_vector *)sums->slice[slice].vectors;
}

void MG_IN_VARIANT(mg_restrict_residual)(const mg_level *level, const mg_box *box,
                                         const mg_transfer *transfer, const void *f, const void *u,
                                         void *coarse, mg_scratch *scratch);
void MG_IN_VARIANT(mg_interpolate)(const mg_level *level, const mg_box *box,
                                   const mg_transfer *transfer, const void *coarse, void *u,
                                   mg_scratch *scratch);

#endif
