/*
 * Relaxation where kappa and sigma are constant along a row, in fewer products than relaxation.h:
 *
 *     (1 - omega) u + omega (unit / diagonal) (f + the neighbours times their couplings) / unit.
 *
 * The unit is the coupling up the last axis, and an axis's two neighbours are summed first. With
 * even spacing most ratios are then 1. A copy of the kernel that knows so leaves those products
 * out, and gives the same bits.
 */
#ifndef MG_PLUGINS_RATIOS_H
#define MG_PLUGINS_RATIOS_H

#include "columns.h"

/* What a run's rows share. */
typedef struct {
    mg_real kappa, unit;
    mg_real rest;     /* of the diagonal, without x */
    mg_real lower[3]; /* on y and z, the lower coupling over the upper */
    mg_real along_y;  /* the upper over the unit */
} row_stencil;

/* Returns 0 if the unit is so small that the ratios might overflow. */
MG_INLINE int find_row_stencil(const mg_run *run, row_stencil *row)
{
    const mg_level *level = run->stage->level;
    const int64_t index[3] = {level->uniform.lo[0], run->j, run->k};
    const int last = level->dimension - 1;
    mg_real upper[3] = {0}, across = 0;
    *row = (row_stencil){run->kappa, .lower = {1, 1, 1}};
    for (int a = 0; a <= last; a++) {
        const mg_real below = ((const mg_real *)level->coupling[a][0])[index[a]];
        const mg_real above = ((const mg_real *)level->coupling[a][1])[index[a]];
        across += a > 0 ? below + above : 0;
        /* Beyond a wall u is 0, so any coupling will do there. */
        const int at_wall[2] = {!level->wraps[a] && index[a] == 0,
                                !level->wraps[a] && index[a] == level->n[a] - 1};
        upper[a] = at_wall[1] ? below : above;
        if (!at_wall[0] && upper[a] != below)
            row->lower[a] = below / upper[a];
    }
    row->unit = run->kappa * upper[last];
    if (!(row->unit > 1e-15))
        return 0;
    row->rest = run->kappa * across + (mg_real)level->constant_sigma;
    row->along_y = upper[1] / upper[last];
    return 1;
}

MG_INLINE int is_evenly_spaced(const row_stencil *row)
{
    return row->lower[1] == 1 && row->lower[2] == 1;
}

/* What differs from lane to lane. Lanes outside the box keep u. */
typedef struct {
    mg_vector lower, along;                   /* as for y */
    mg_vector kept[DEEPEST], weight[DEEPEST]; /* of u and of the sum, by stage */
} lane_ratios;

MG_INLINE void find_lane_ratios(const row_stencil *row, mg_vector lower, mg_vector upper,
                                mg_mask inside, const mg_vector omega[DEEPEST], int fresh,
                                lane_ratios *x)
{
    const mg_vector diagonal = mg_fma(mg_all(row->kappa), lower + upper, mg_all(row->rest));
    const mg_vector share = mg_where(inside, row->unit / diagonal);
    upper = mg_select(upper == 0, lower, upper);
    x->lower = lower / mg_select(upper == 0, mg_all(1), upper);
    x->along = row->kappa * upper / row->unit;
    MG_UNROLL
    for (int n = 0; n < DEEPEST; n++) {
        x->kept[n] = 1 - mg_where(inside, n < fresh ? mg_all(1) : omega[n]);
        x->weight[n] = omega[n] * share;
    }
}

typedef struct {
    const lane_ratios *x;
    mg_vector lower[3], along_y, of_f;
    int ones[3]; /* whether an axis's `lower` is known to be 1 */
    const void *f;
} ratios;

MG_INLINE mg_vector pair_on(const ratios *r, const mg_star *s, int a)
{
    const mg_vector *u = s->around[a];
    return r->ones[a] ? u[0] + u[1] : mg_fma(a ? r->lower[a] : r->x->lower, u[0], u[1]);
}

/* A `bare` stage has only zeros around it. */
MG_INLINE mg_vector relaxed_by_ratios(const mg_star *s, const ratios *r, int stage, int bare)
{
    const int last = s->dimension - 1;
    const mg_vector weight = r->x->weight[stage], below = s->around[last][0];
    if (bare)
        return mg_fma(weight, r->of_f * mg_load(r->f, s->at), r->x->kept[stage] * s->centre);
    mg_vector sum = last == 0 ? mg_all(0) : r->ones[last] ? below : r->lower[last] * below;
    sum = mg_fma(r->x->along, pair_on(r, s, 0), sum);
    if (last > 1)
        sum = mg_fma(r->along_y, pair_on(r, s, 1), sum);
    sum = mg_fma(r->of_f, mg_load(r->f, s->at), sum);
    sum = mg_fma(weight, sum, r->x->kept[stage] * s->centre);
    /* The neighbour that was just relaxed comes last. */
    return last > 0 ? mg_fma(weight, s->around[last][1], sum) : sum;
}

#endif
