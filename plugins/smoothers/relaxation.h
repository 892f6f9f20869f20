/* The formula of the point smoothers, u + omega (f - Au) / diagonal, on a vector. */
#ifndef MG_PLUGINS_RELAXATION_H
#define MG_PLUGINS_RELAXATION_H

#include "point.h"

/* Its sources are compiled for each precision and instruction set, which MG_VARIANT names. */
#define JOIN(name, variant) name##_##variant
#define JOIN_EXPANDED(name, variant) JOIN(name, variant)
#define IN_VARIANT(name) JOIN_EXPANDED(name, MG_VARIANT)

/* The part of the formula that does not depend on u, f or omega. */
typedef struct {
    mg_vector coupling[3][2], diagonal, inverse;
} weights;

/* Lanes outside the box get an inverse of 0, and so keep u. */
MG_INLINE void find_weights(const mg_star *s, weights *w)
{
    w->diagonal = mg_star_diagonal(s);
    w->inverse = mg_where(s->inside, 1 / w->diagonal);
    MG_EACH_AXIS (a, s->dimension)
        MG_EACH_HALF (side)
            w->coupling[a][side] = s->coupling[a][side];
}

MG_INLINE mg_vector relaxed(const mg_star *s, const weights *w, mg_vector omega, const void *f)
{
    /* Two short sums, as in mg_star_residual(). The neighbour that was just relaxed comes last. */
    const int last = s->dimension - 1;
    mg_vector sum[2] = {{0}, mg_fma(-w->diagonal, s->centre, mg_load(f, s->at))};
    MG_EACH_AXIS (a, s->dimension)
        MG_EACH_HALF (side)
            if (a < last || side == 0)
                sum[side] = mg_fma(w->coupling[a][side], s->around[a][side], sum[side]);
    const mg_vector residual = mg_fma(w->coupling[last][1], s->around[last][1], sum[0] + sum[1]);
    return mg_fma(omega * w->inverse, residual, s->centre);
}

void IN_VARIANT(mg_relax_colours)(const mg_stage *const *stages, const int *colours, int count);

#endif
