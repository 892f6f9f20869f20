#include "grid/map.h"

void mg_map_carve(mg_map *map, const mg_layout *to, int axis, int taps, mg_slab *slab)
{
    map->n = to->n[axis];
    map->stride = mg_round_up(map->n, MG_MOST_LANES);
    const double n = (double)map->stride, weights = n * taps * sizeof(double);
    map->first = mg_slab_carve(slab, n * sizeof(int32_t), n * sizeof(int32_t));
    map->end = mg_slab_carve(slab, n * sizeof(int32_t), n * sizeof(int32_t));
    map->count = mg_slab_carve(slab, n, n);
    map->weight = mg_slab_carve(slab, weights, weights);
}

static bool repeats(const mg_map *map, const mg_level *in_precision, int64_t i)
{
    const int64_t next = i + map->period;
    if (i < 0 || next >= map->n || map->count[next] != map->count[i] ||
        map->first[next] != map->first[i] + map->advance)
        return false;
    for (int64_t at = 0; at < map->count[i] * map->stride; at += map->stride)
        if (mg_read(in_precision, map->weight, at + next) !=
            mg_read(in_precision, map->weight, at + i))
            return false;
    return true;
}

/* Grows the regular range outwards from the middle. */
static void find_regular_range(mg_map *map, const mg_level *in_precision)
{
    const int64_t middle = mg_max(map->n / 2 - 1, 0);
    int64_t lo = middle, hi = middle;
    for (map->period = 1; map->period <= 2 && middle + map->period < map->n; map->period++) {
        map->advance = map->first[middle + map->period] - map->first[middle];
        if (map->period == 2 ||
            (repeats(map, in_precision, middle - 1) && repeats(map, in_precision, middle)))
            break;
    }
    while (repeats(map, in_precision, hi))
        hi++;
    while (hi > middle && repeats(map, in_precision, lo - 1))
        lo--;
    map->regular[0] = lo;
    map->regular[1] = hi > middle ? hi + map->period : lo;
}

void mg_map_fill(mg_map *map, mg_taps_function taps_of, const mg_link *link, mg_rule rule,
                 const mg_layout *from, const mg_layout *to, int axis, mg_precision precision)
{
    const mg_level in_precision = {.precision = precision};
    int64_t leading = 0; /* points at the start that have no taps */
    map->taps = 0;
    map->in_period = mg_layout_period(from, axis);
    for (int64_t i = 0; i < map->n; i++) {
        mg_taps taps;
        taps_of(link, rule, to->origin[axis] + i, &taps);
        taps.first -= from->origin[axis];
        if (!map->in_period && (taps.first < 0 || taps.first + taps.count > from->n[axis]))
            taps = (mg_taps){.first = i ? map->first[i - 1] : 0};
        for (int t = 0; t < taps.count; t++)
            mg_write(&in_precision, map->weight, t * map->stride + i, taps.weight[t]);
        map->first[i] = (int32_t)taps.first;
        map->end[i] = (int32_t)mg_max(taps.first + taps.count, i ? map->end[i - 1] : 0);
        map->count[i] = (uint8_t)taps.count;
        map->taps = (int)mg_max(map->taps, taps.count);
        leading += map->taps == 0;
    }
    for (int64_t i = 0; i < leading && leading < map->n; i++)
        map->first[i] = map->end[i] = map->first[leading];
    find_regular_range(map, &in_precision);
}

void mg_shifts_carve(mg_shifts *shifts, const mg_map *map, int taps, mg_slab *slab)
{
    const double bytes = (double)map->stride * taps * sizeof(double);
    shifts->stride = map->stride;
    for (int p = 0; p < 2; p++)
        shifts->part[p].weight = mg_slab_carve(slab, bytes, bytes);
}

/* Which of its part's taps is the first that point i reads. */
static int64_t first_tap(const mg_shifts *shifts, const mg_map *map, int64_t i)
{
    return map->first[i] - shifts->in_step * (i / shifts->out_step) -
           shifts->part[i % shifts->out_step].first;
}

static bool fits(const mg_shifts *shifts, const mg_map *map, int64_t i)
{
    const int64_t t = first_tap(shifts, map, i);
    if (map->in_period && (map->first[i] < 0 || map->end[i] > map->in_period))
        return false;
    return map->count[i] == 0 ||
           (t >= 0 && t + map->count[i] <= shifts->part[i % shifts->out_step].taps);
}

static mg_shifts grow_pattern(mg_shifts shifts, const mg_map *map, int in_step, int out_step)
{
    shifts.in_step = in_step;
    shifts.out_step = out_step;
    shifts.lo = shifts.hi = mg_max(map->n - out_step, 0) / 2;
    for (int64_t i = shifts.lo; i < shifts.lo + out_step; i++) {
        const int64_t model = mg_min(i, map->n - 1);
        shifts.part[i % out_step].first = map->first[model] - in_step * (i / out_step);
        shifts.part[i % out_step].taps = (int)mg_max(map->count[model], 1);
    }
    while (shifts.hi < map->n && fits(&shifts, map, shifts.hi))
        shifts.hi++;
    while (shifts.lo > 0 && fits(&shifts, map, shifts.lo - 1))
        shifts.lo--;
    return shifts;
}

void mg_shifts_fill(mg_shifts *shifts, const mg_map *map, bool to_coarse, mg_precision precision)
{
    const mg_level in_precision = {.precision = precision};
    if (map->n == 0)
        return;
    const mg_shifts halved = grow_pattern(*shifts, map, to_coarse ? 2 : 1, to_coarse ? 1 : 2);
    const mg_shifts kept = grow_pattern(*shifts, map, 2, 2);
    *shifts = halved.hi - halved.lo >= kept.hi - kept.lo ? halved : kept;
    for (int p = 0; p < shifts->out_step; p++) {
        for (int64_t m = 0; m < shifts->stride; m++) {
            const int64_t i = shifts->out_step * m + p;
            const int count = shifts->lo <= i && i < shifts->hi ? map->count[i] : 0;
            for (int t = 0; t < shifts->part[p].taps; t++) {
                const int64_t own = count ? t - first_tap(shifts, map, i) : -1;
                const bool read = own >= 0 && own < count;
                mg_write(&in_precision, shifts->part[p].weight, t * shifts->stride + m,
                         read ? mg_read(&in_precision, map->weight, own * map->stride + i) : 0);
            }
        }
    }
}
