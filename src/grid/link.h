/*
 * How one axis's values pass between two levels. A transfer between grids is the tensor product of
 * one such rule for each axis.
 */
#ifndef MG_GRID_LINK_H
#define MG_GRID_LINK_H

#include "grid/axis.h"

enum { MG_MAX_TAPS = 8, MG_MAX_INTERPOLATION_TAPS = 4 };

/* The sum of weight[t] * value[first + t]. On a periodic axis the indices are not wrapped. */
typedef struct {
    int64_t first;
    int count;
    double weight[MG_MAX_TAPS];
} mg_taps;

typedef enum { MG_CONSTANT_RULE, MG_LINEAR_RULE, MG_SPLINE_RULE, MG_CUBIC_RULE } mg_rule;

typedef struct {
    const mg_axis *fine, *coarse;
    int64_t *below;  /* for each fine point, the last coarse one not above it; or -1 */
    int64_t *anchor; /* for each coarse point, the fine one that stands for it; ascending */
    int reach;       /* restriction reads no further than this from an anchor */
    int taps;        /* and no more values than this */
    double kappa;    /* a typical value, which says how u falls off towards a Robin wall */
    double blur; /* the share of each neighbour that the spline rule mixes into a coarse point */
} mg_link;

bool mg_link_build(mg_link *link, const mg_axis *fine, const mg_axis *coarse, mg_pool *pool);

/* Fine point i from coarse values. */
void mg_interpolation_taps(const mg_link *link, mg_rule rule, int64_t i, mg_taps *taps);

/* Coarse point i from fine values: the transpose of interpolation, weighted by the volumes. */
void mg_restriction_taps(const mg_link *link, mg_rule rule, int64_t i, mg_taps *taps);

/* The first coarse point whose anchor is at or above fine point i. */
int64_t mg_link_cut(const mg_link *link, int64_t i);

/* The fewest fine points between the anchors of two coarse points `steps` apart. */
int64_t mg_link_span(const mg_link *link, int steps);

#endif
