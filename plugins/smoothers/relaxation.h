/* The formula of the point smoothers, u + omega (f - Au) / diagonal, on a vector. */
#ifndef MG_PLUGINS_RELAXATION_H
#define MG_PLUGINS_RELAXATION_H

#include "point.h"

/* Its sources are compiled for each precision and instruction set, which MG_VARIANT names. */
#define JOIN(name, variant) name##_##variant
#define JOIN_EXPANDED(name, variant) JOIN(name, variant)
#define IN_VARIANT(name) JOIN_EXPANDED(name, MG_VARIANT)

/* The new u is a weighted sum of the old, f and the neighbours. */
typedef struct {
    mg_vector centre, f, around[3][2];
} weights;

/* Lanes outside the box get an omega of 0, and so keep u. */
MG_INLINE void find_weights(const mg_star *s, mg_vector omega, weights *w)
{
    omega = mg_where(s->inside, omega);
    w->centre = 1 - omega;
    w->f = omega / mg_star_diagonal(s);
    MG_EACH_AXIS (a, s->dimension)
        MG_EACH_HALF (side)
            w->around[a][side] = w->f * s->coupling[a][side];
}

MG_INLINE mg_vector relaxed(const mg_star *s, const weights *w, const void *f)
{
    mg_vector u = w->f * mg_load(f, s->at) + w->centre * s->centre;
    MG_EACH_AXIS (a, s->dimension)
        MG_EACH_HALF (side)
            u += w->around[a][side] * s->around[a][side];
    return u;
}

void IN_VARIANT(mg_relax_colours)(const mg_stage *stages, const int *colours, int count,
                                  double omega);

#endif
