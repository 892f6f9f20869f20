/* A link's weights for the points that one rank holds, laid out for the kernels. */
#ifndef MG_GRID_MAP_H
#define MG_GRID_MAP_H

#include "grid/layout.h"
#include "grid/link.h"

/* out[i] = sum over t < count[i] of weight[t * stride + i] * in[first[i] + t], in local indices. */
typedef struct {
    int32_t *first; /* never falls */
    int32_t *end;   /* one past the last point that this point or any before it reads */
    uint8_t *count;
    void *weight;
    int taps; /* the largest count */
    int64_t n, stride;
    int64_t in_period; /* if `in` is closed, the period in which its indices must be wrapped */
    /* From regular[0] up to regular[1], points `period` apart have like taps, `advance` apart. */
    int64_t regular[2];
    int period, advance;
} mg_map;

typedef void (*mg_taps_function)(const mg_link *link, mg_rule rule, int64_t i, mg_taps *taps);

/* Room for `taps` weights for each point that `to` holds along an axis. */
void mg_map_carve(mg_map *map, const mg_layout *to, int axis, int taps, mg_slab *slab);

/* A point of the halo whose taps `from` does not hold gets none. */
void mg_map_fill(mg_map *map, mg_taps_function taps_of, const mg_link *link, mg_rule rule,
                 const mg_layout *from, const mg_layout *to, int axis, mg_precision precision);

enum { MG_MAX_SHIFTS = MG_MAX_TAPS + 1 };

/*
 * A map along x as shifts of whole vectors. For p < out_step, where i = out_step m + p is fitted,
 *
 *     out[i] = sum over t < taps of
 *              weight[t * stride + p * stride / 2 + m] * in[in_step m + first + t].
 *
 * The fine side has a step of 2, and so is a row in its two halves. So is the coarse side, unless
 * the axis is halved: then it has a step of 1, and is a row in natural order.
 */
typedef struct {
    int in_step, out_step;
    int taps, most_taps;
    int64_t first, stride;
    int64_t fitted[2]; /* a range of i; the others have weights of 0 */
    int64_t steady[2]; /* the part of it in which the weights do not depend on m */
    void *weight;
} mg_shifts;

void mg_shifts_carve(mg_shifts *shifts, const mg_map *map, int taps, mg_slab *slab);

/* Covers as much of a map as one pattern can, from its middle outwards. */
void mg_shifts_fill(mg_shifts *shifts, const mg_map *map, bool to_coarse, mg_precision precision);

#endif
