#include "grid/map.h"

void mg_map_carve(mg_map *map, const mg_layout *to, int axis, int taps, mg_slab *slab)
{
    map->stride = mg_round_up(to->n[axis], MG_ROW_ALIGNMENT);
    const double n = (double)map->stride, weights = n * taps * sizeof(double);
    map->first = mg_slab_carve(slab, n * sizeof(int32_t), n * sizeof(int32_t));
    map->count = mg_slab_carve(slab, n, n);
    map->weight = mg_slab_carve(slab, weights, weights);
}

void mg_map_fill(mg_map *map, mg_taps_function taps_of, const mg_link *link, mg_rule rule,
                 const mg_layout *from, const mg_layout *to, int axis, mg_precision precision)
{
    const mg_level in_precision = {.precision = precision};
    map->taps = 0;
    for (int64_t i = 0, first = 0; i < map->stride; i++) {
        mg_taps taps = {0};
        if (i < to->n[axis]) {
            taps = taps_of(link, rule, to->origin[axis] + i);
            taps.first -= from->origin[axis];
            if (taps.first < 0 || taps.first + taps.count > from->n[axis])
                taps = (mg_taps){0};
            else
                first = taps.first;
        }
        for (; map->taps < taps.count; map->taps++)
            for (int64_t earlier = 0; earlier < i; earlier++)
                mg_write(&in_precision, map->weight, map->taps * map->stride + earlier, 0);
        for (int t = 0; t < map->taps; t++)
            mg_write(&in_precision, map->weight, t * map->stride + i, taps.weight[t]);
        map->first[i] = (int32_t)first;
        map->count[i] = (uint8_t)taps.count;
    }
}
