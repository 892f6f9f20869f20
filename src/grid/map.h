/* A link's weights for the points that one rank holds, laid out for the kernels. */
#ifndef MG_GRID_MAP_H
#define MG_GRID_MAP_H

#include "grid/layout.h"
#include "grid/link.h"

/* out[i] = sum over t < count[i] of weight[t * stride + i] * in[first[i] + t], in local indices. */
typedef struct {
    int32_t *first; /* never falls */
    uint8_t *count;
    void *weight; /* 0 for count[i] <= t < taps */
    int taps;
    int64_t stride;
} mg_map;

typedef mg_taps (*mg_taps_function)(const mg_link *link, mg_rule rule, int64_t i);

/* Room for `taps` weights for each point that `to` holds along an axis. */
void mg_map_carve(mg_map *map, const mg_layout *to, int axis, int taps, mg_slab *slab);

/* A point of the halo whose taps `from` does not hold gets none. */
void mg_map_fill(mg_map *map, mg_taps_function taps_of, const mg_link *link, mg_rule rule,
                 const mg_layout *from, const mg_layout *to, int axis, mg_precision precision);

#endif
