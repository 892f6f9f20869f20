/*
 * Restriction and interpolation, one axis at a time and a few rows at a time. Along y and z that is
 * a weighted sum of rows, and along x a weighted sum of shifts of one row. Compiled for each
 * precision and instruction set.
 *
 * No full-size array comes between: a row is worked out when first needed, and kept for the few
 * rows that need it again. A kept row is a pure function of values that are already final, so the
 * boxes may come in any order.
 *
 * All work is on whole pairs of vectors. What falls beyond a wall is 0, since the map along x has
 * no weight there. What else falls outside a box is finite, and lands on copies that are out of
 * date.
 */
#include "kernels/variant.h"

/* Makes a function's first argument a constant in the usual cases, to unroll its loops. */
#define UNROLLED(function, count, ...)                                                             \
    ((count) == 1   ? function(1, __VA_ARGS__)                                                     \
     : (count) == 2 ? function(2, __VA_ARGS__)                                                     \
     : (count) == 3 ? function(3, __VA_ARGS__)                                                     \
     : (count) == 4 ? function(4, __VA_ARGS__)                                                     \
                    : function(count, __VA_ARGS__))

/* Rows in memory. Row j starts at (j & wrap) * stride, and its odd half `odd` further on. */
typedef struct {
    mg_real *data;
    int64_t stride, odd, wrap;
} rows;

/* The slots of the pairs that cover a box along x. */
typedef struct {
    int64_t first, end;
} slots;

MG_INLINE slots slots_of(const mg_box *box)
{
    const mg_span span = mg_span_within(box, 0, 0);
    return (slots){span.first, span.end};
}

MG_INLINE rows scratch_rows(void *data, int64_t half, int64_t wrap)
{
    return (rows){data, 2 * half, half, wrap};
}

MG_INLINE mg_real *row_of(const rows *r, int64_t j)
{
    return r->data + (j & r->wrap) * r->stride;
}

/* The rows from lo to hi, as a map counts them. In the level they lie `shift` further back. */
typedef struct {
    int64_t lo, hi, shift;
} lap;

MG_INLINE lap first_lap(const mg_map *map, int64_t lo, int64_t hi)
{
    const int64_t shift = mg_lap(lo, map->in_period);
    return (lap){lo, map->in_period ? mg_min(hi, shift + map->in_period) : hi, shift};
}

/* NOLINTBEGIN(bugprone-macro-parentheses): `y` names a variable */
#define MG_EACH_LAP(y, map, box)                                                                   \
    for (lap y = first_lap(map, (box).lo[1], (box).hi[1]); y.lo < (box).hi[1];                     \
         y = first_lap(map, y.hi, (box).hi[1]))
/* NOLINTEND(bugprone-macro-parentheses) */

/* The plane or point that tap t reads for index i. */
MG_INLINE int64_t source_of(const mg_map *map, int64_t i, int t)
{
    return map->first[i] + t - mg_lap(map->first[i] + t, map->in_period);
}

/* What becomes of a weighted sum of rows. */
typedef enum { STORE, STORE_ZIPPED, STORE_UNZIPPED, ADD } fate;

/* The `count` rows from in[t], each times weight[t], summed into `out`. */
MG_INLINE void sum_row(int count, mg_real *const *in, int64_t odd, const mg_vector *weight, slots x,
                       fate end, mg_real *out, int64_t out_odd)
{
    int64_t slot = x.first;
    do {
        mg_vector sum[2];
        MG_EACH_HALF (half) {
            const int64_t at =
                end == STORE_UNZIPPED ? 2 * slot + half * MG_LANES : slot + half * odd;
            if (end == ADD)
                sum[half] = mg_load(out, slot + half * out_odd);
            else
                sum[half] = count > 0 ? weight[0] * mg_load(in[0], at) : mg_all(0);
            for (int t = end != ADD; t < count; t++)
                sum[half] += weight[t] * mg_load(in[t], at);
        }
        if (end == STORE_ZIPPED)
            mg_zip(sum);
        if (end == STORE_UNZIPPED)
            mg_unzip(sum);
        MG_EACH_HALF (half)
            mg_store(out, end == STORE_ZIPPED ? 2 * slot + half * MG_LANES : slot + half * out_odd,
                     sum[half]);
    } while ((slot += MG_LANES) < x.end);
}

MG_INLINE mg_real weight_of(const mg_map *map, int64_t i, int t)
{
    return ((const mg_real *)map->weight)[t * map->stride + i];
}

/* Row j of `out` and its likes up to `hi`, a period apart. */
MG_INLINE void blend_rows(int count, const mg_map *map, int64_t j, int64_t hi, const rows *in,
                          slots x, fate end, const rows *out)
{
    mg_real *source[MG_MAX_TAPS];
    mg_vector weight[MG_MAX_TAPS];
    for (int t = 0; t < count; t++)
        weight[t] = mg_all(weight_of(map, j, t));
    int64_t first = map->first[j];
    do {
        MG_OPAQUE(first);
        for (int t = 0; t < count; t++)
            source[t] = row_of(in, first + t);
        sum_row(count, source, in->odd, weight, x, end, row_of(out, j), out->odd);
        first += map->advance;
    } while ((j += map->period) < hi);
}

/* Applies a map along y, for the rows of `out` from lo to hi. */
MG_INLINE void map_y(const mg_map *shared, int64_t lo, int64_t hi, rows in, slots x, fate end,
                     rows out)
{
    const mg_map map = *shared;
    const int64_t from = mg_max(lo, map.regular[0]), to = mg_min(hi, map.regular[1]);
    for (int64_t j = lo; j < hi; j++) {
        const bool regular = from <= j && j < to;
        UNROLLED(blend_rows, map.count[j], &map, j, regular ? to : j, &in, x, end, &out);
        if (regular && j + 1 == from + map.period)
            j = to - 1;
    }
}

MG_INLINE void blend_planes(int count, const mg_map *map, int64_t k, const rows *planes,
                            lap along_y, slots x, fate end, rows out)
{
    mg_real *source[MG_MAX_TAPS];
    mg_vector weight[MG_MAX_TAPS];
    const int64_t stride = planes->stride, odd = planes->odd;
    for (int t = 0; t < count; t++) {
        source[t] = planes[t].data + (along_y.lo - along_y.shift) * stride;
        weight[t] = mg_all(weight_of(map, k, t));
    }
    for (int64_t j = along_y.lo; j < along_y.hi; j++) {
        sum_row(count, source, odd, weight, x, end, row_of(&out, j), out.odd);
        for (int t = 0; t < count; t++)
            source[t] += stride;
    }
}

/* Applies a map along z to the planes that it takes for plane k, on some of their rows. */
MG_INLINE void map_z(const mg_map *map, int64_t k, const rows *planes, lap along_y, slots x,
                     fate end, rows out)
{
    UNROLLED(blend_planes, map->count[k], map, k, planes, along_y, x, end, out);
}

/* Where point i lies in a row that a shift steps through one or two points at a time. */
MG_INLINE int64_t in_row(int step, int64_t i, const rows *r)
{
    return step == 1 ? i : (i >> 1) + (i & 1) * r->odd;
}

/* Vectors of one part of each row, from slot `from` to `to`. The rows do not wrap. */
MG_INLINE void shift_rows(int taps, const mg_shifts *shifts, int part, int64_t from, int64_t to,
                          const mg_box *box, rows in, rows out)
{
    const mg_real *weight = shifts->part[part].weight, *source[MG_MAX_TAPS];
    const int64_t stride = shifts->stride;
    mg_real *target = row_of(&out, box->lo[1]) + part * out.odd;
    for (int t = 0; t < taps; t++)
        source[t] =
            row_of(&in, box->lo[1]) + in_row(shifts->in_step, shifts->part[part].first + t, &in);
    for (int64_t n = box->hi[1] - box->lo[1]; n > 0; n--, target += out.stride) {
        int64_t m = from;
        do {
            mg_vector sum = mg_all(0);
            for (int t = 0; t < taps; t++)
                sum += mg_load(weight, t * stride + m) * mg_load(source[t], m);
            mg_store(target, m, sum);
        } while ((m += MG_LANES) < to);
        for (int t = 0; t < taps; t++)
            source[t] += in.stride;
    }
}

/* One point of each of a box's rows, where the map is not regular. It must round as the above. */
MG_INLINE void map_point(int taps, const mg_transfer *transfer, int64_t i, const mg_box *box,
                         rows in, rows out)
{
    const mg_map *map = &transfer->map[0];
    const mg_real *source = row_of(&in, box->lo[1]);
    mg_real *target = row_of(&out, box->lo[1]) + in_row(transfer->shifts.out_step, i, &out);
    int64_t offset[MG_MAX_TAPS];
    mg_real weight[MG_MAX_TAPS];
    for (int t = 0; t < taps; t++) {
        offset[t] = in_row(transfer->shifts.in_step, source_of(map, i, t), &in);
        weight[t] = weight_of(map, i, t);
    }
    for (int64_t n = box->hi[1] - box->lo[1]; n > 0;
         n--, source += in.stride, target += out.stride) {
        mg_real sum = 0;
        for (int t = 0; t < taps; t++)
            sum += weight[t] * source[offset[t]];
        *target = sum;
    }
}

/* Applies the map along x, for a box of `out` whose rows do not wrap. */
MG_APART void map_x(const mg_transfer *transfer, const mg_box *box, const rows *in, const rows *out)
{
    const mg_shifts *shifts = &transfer->shifts;
    const int64_t lo = mg_clamp(shifts->lo, box->lo[0], box->hi[0]);
    const int64_t hi = mg_clamp(shifts->hi, lo, box->hi[0]), halves = shifts->out_step - 1;
    const slots x = slots_of(box);
    const int64_t first = x.first * 2 >> halves, end = x.end * 2 >> halves;
    const int64_t from = lo >> halves & -MG_LANES;
    const int64_t to = lo < hi ? mg_round_up((hi + halves) >> halves, MG_LANES) : from;
    for (int part = 0; part <= halves; part++) {
        if (first < from)
            shift_rows(0, shifts, part, first, from, box, *in, *out);
        if (from < to)
            UNROLLED(shift_rows, shifts->part[part].taps, shifts, part, from, to, box, *in, *out);
        if (to < end)
            shift_rows(0, shifts, part, to, end, box, *in, *out);
    }
    for (int64_t i = box->lo[0] == lo ? hi : box->lo[0]; i < box->hi[0];
         i = i + 1 == lo ? hi : i + 1)
        UNROLLED(map_point, transfer->map[0].count[i], transfer, i, box, *in, *out);
}

/* The range along an axis that a map reads for a box's range. */
MG_INLINE void find_sources(const mg_map *map, int axis, const mg_box *box, mg_box *sources)
{
    sources->lo[axis] = map[axis].first[box->lo[axis]];
    sources->hi[axis] = map[axis].end[box->hi[axis] - 1];
    if (axis == 0 && map->in_period) {
        sources->lo[0] = 0;
        sources->hi[0] = map->in_period;
    }
}

/* How many rows of a level a scratch buffer takes: a power of two, and enough for a map along y. */
MG_INLINE int64_t rows_that_fit(const mg_level *level, const mg_map *map)
{
    const int64_t bytes = 2 * level->stride[1] * (int64_t)sizeof(mg_real);
    int64_t count = MG_MOST_ROWS;
    while (count / 2 >= mg_max(map[1].taps, 1) && count * bytes > MG_BUFFER_BYTES)
        count /= 2;
    return count;
}

/*
 * Ends `chunk` at the last row before `limit` whose sources fit in a ring with those of its first.
 * Sets the rows of `missing` to the sources that the ring lacks, and counts them as held.
 */
MG_INLINE void advance(mg_ring *ring, int64_t tag, int64_t room, const mg_map *map, int64_t limit,
                       mg_box *chunk, mg_box *missing)
{
    const int64_t first = map[1].first[chunk->lo[1]];
    chunk->hi[1] = map[1].end[limit - 1] - first <= room ? limit : chunk->lo[1] + 1;
    while (chunk->hi[1] < limit && map[1].end[chunk->hi[1]] - first <= room)
        chunk->hi[1]++;
    find_sources(map, 1, chunk, missing);
    if (ring->tag == tag && ring->from <= first && first <= ring->to)
        missing->lo[1] = ring->to;
    missing->hi[1] = mg_max(missing->hi[1], missing->lo[1]);
    *ring = (mg_ring){ring->data, tag, first, missing->hi[1]};
}

typedef struct {
    const void *f;
    rows out;
    int64_t shift;
    mg_vector pair[2];
} residual_rows;

MG_INLINE void store_residual(void *context, const mg_star *s)
{
    residual_rows *r = context;
    r->pair[s->half] = mg_star_residual(s, mg_load(r->f, s->at));
    /* A store between the halves would hold up the loads of the second. */
    if (s->half == 1)
        MG_EACH_HALF (half)
            mg_store(row_of(&r->out, s->j + r->shift) + half * r->out.odd, s->slot, r->pair[half]);
}

MG_APART void take_residual(const mg_level *level, const mg_box *box, int64_t shift, const void *f,
                            const void *u, const rows *out, const mg_scratch *scratch)
{
    residual_rows context = {f, *out, .shift = shift};
    if (u) {
        const mg_stage stars = mg_stars(level, box, u, scratch);
        mg_each_star(&stars, store_residual, NULL, &context);
        return;
    }
    const slots x = slots_of(box);
    const mg_vector one = mg_all(1);
    MG_EACH_ROW (*box, j, k) {
        mg_real *row = (mg_real *)f + mg_place(level, 0, j, k);
        sum_row(1, &row, level->odd, &one, x, STORE, row_of(out, j + shift), out->odd);
    }
}

MG_APART void restrict_y(const mg_map *map, const mg_box *box, const rows *in, slots x,
                         const rows *out)
{
    map_y(map, box->lo[1], box->hi[1], *in, x, STORE, *out);
}

/* Restricts the residual of fine plane k along y and x, for the rows of a coarse box. */
static void restrict_plane(const mg_level *level, const mg_transfer *transfer, const void *f,
                           const void *u, int64_t k, const mg_box *coarse, const rows *out,
                           mg_scratch *scratch)
{
    const mg_map *map = transfer->map;
    const int64_t room = rows_that_fit(level, map), tag = k + coarse->lo[0] * level->n[2];
    const rows residuals = scratch_rows(scratch->residuals.data, level->stride[1], room - 1);
    mg_box fine = {{0, 0, k}, {0, 0, k + 1}};
    find_sources(map, 0, coarse, &fine);
    const slots x = slots_of(&fine);
    for (mg_box chunk = *coarse; chunk.lo[1] < coarse->hi[1]; chunk.lo[1] = chunk.hi[1]) {
        advance(&scratch->residuals, tag, room, map, mg_min(coarse->hi[1], chunk.lo[1] + room),
                &chunk, &fine);
        rows blends = scratch_rows(scratch->rows, level->stride[1], -1);
        blends.data -= chunk.lo[1] * blends.stride;
        MG_EACH_LAP (y, &map[1], fine) {
            const mg_box part = {{fine.lo[0], y.lo - y.shift, k},
                                 {fine.hi[0], y.hi - y.shift, k + 1}};
            take_residual(level, &part, y.shift, f, u, &residuals, scratch);
        }
        restrict_y(&map[1], &chunk, &residuals, x, &blends);
        map_x(transfer, &chunk, &blends, out);
    }
}

/* The rows of a coarse box in one coarse plane. */
static void restrict_rows(const mg_level *level, const mg_transfer *transfer, const void *f,
                          const void *u, const mg_box *box, void *coarse, mg_scratch *scratch)
{
    const mg_layout *layout = transfer->coarse;
    const mg_map *along_z = &transfer->map[2];
    const int64_t k = box->lo[2], lo = box->lo[1], count = box->hi[1] - lo;
    const int64_t which_rows = level->dimension < 3 ? -1 : lo + count * layout->n[1];
    rows planes[MG_MAX_TAPS];
    planes[0] = (rows){0};
    for (int t = 0; t < along_z->count[k]; t++) {
        mg_planes *kept = &scratch->planes;
        const int64_t fine = along_z->first[k] + t, slot = fine & (kept->slots - 1);
        int64_t *tag = kept->tag[slot][lo == 0];
        planes[t] =
            scratch_rows(kept->data + (size_t)slot * kept->slot_bytes, layout->stride[1], -1);
        if (level->dimension == 3)
            planes[t].data += lo * planes[t].stride;
        rows out = planes[t];
        out.data -= lo * out.stride;
        if (which_rows < 0 || tag[0] != fine || tag[1] != which_rows)
            restrict_plane(level, transfer, f, u, source_of(along_z, k, t), box, &out, scratch);
        tag[0] = fine;
        tag[1] = which_rows;
    }
    const rows out = {(mg_real *)coarse + lo * layout->stride[1] + k * layout->stride[2],
                      layout->stride[1], layout->odd, -1};
    if (transfer->shifts.out_step == 1)
        map_z(along_z, k, planes, (lap){0, count, 0}, slots_of(box), STORE_UNZIPPED, out);
    else
        map_z(along_z, k, planes, (lap){0, count, 0}, slots_of(box), STORE, out);
}

void MG_IN_VARIANT(mg_restrict_residual)(const mg_level *level, const mg_box *box,
                                         const mg_transfer *transfer, const void *f, const void *u,
                                         void *coarse, mg_scratch *scratch)
{
    mg_box all;
    for (int a = 0; a < 3; a++) {
        all.lo[a] = transfer->cut[a][box->lo[a]];
        all.hi[a] = transfer->cut[a][box->hi[a]];
    }
    if (mg_box_points(&all) == 0)
        return;
    /* Only in 3D does the scratch hold whole planes. */
    const int64_t most = level->dimension == 3 ? all.hi[1] : rows_that_fit(level, transfer->map);
    for (mg_box part = all; part.lo[2] < all.hi[2]; part.lo[2]++) {
        for (part.lo[1] = all.lo[1]; part.lo[1] < all.hi[1]; part.lo[1] = part.hi[1]) {
            part.hi[1] = mg_min(part.lo[1] + most, all.hi[1]);
            restrict_rows(level, transfer, f, u, &part, coarse, scratch);
        }
    }
}

MG_APART void interpolate_y(const mg_map *map, const mg_box *box, const rows *in, slots x,
                            const rows *out)
{
    map_y(map, box->lo[1], box->hi[1], *in, x, ADD, *out);
}

void MG_IN_VARIANT(mg_interpolate)(const mg_level *level, const mg_box *box,
                                   const mg_transfer *transfer, const void *coarse, void *u,
                                   mg_scratch *scratch)
{
    const mg_layout *layout = transfer->coarse;
    const mg_map *map = transfer->map;
    const int64_t room = rows_that_fit(level, map);
    const rows blends = scratch_rows(scratch->rows, layout->stride[1], room - 1);
    const rows widened = scratch_rows(scratch->interpolants.data, level->stride[1], room - 1);
    mg_box sources = *box, missing = *box;
    find_sources(map, 0, box, &sources);
    const slots x = slots_of(box), coarse_x = slots_of(&sources);
    for (int64_t k = box->lo[2]; k < box->hi[2]; k++) {
        rows planes[MG_MAX_TAPS];
        for (int t = 0; t < mg_max(map[2].count[k], 1); t++)
            planes[t] = (rows){(mg_real *)coarse + source_of(&map[2], k, t) * layout->stride[2],
                               layout->stride[1], layout->odd, -1};
        const rows out = {(mg_real *)u + k * level->stride[2], level->stride[1], level->odd, -1};
        for (mg_box chunk = *box; chunk.lo[1] < box->hi[1]; chunk.lo[1] = chunk.hi[1]) {
            advance(&scratch->interpolants, k + box->lo[0] * level->n[2], room, map, box->hi[1],
                    &chunk, &missing);
            MG_EACH_LAP (y, &map[1], missing) {
                if (transfer->shifts.in_step == 1)
                    map_z(&map[2], k, planes, y, coarse_x, STORE_ZIPPED, blends);
                else
                    map_z(&map[2], k, planes, y, coarse_x, STORE, blends);
            }
            for (mg_box part = missing; part.lo[1] < missing.hi[1]; part.lo[1] = part.hi[1]) {
                part.hi[1] = mg_min((part.lo[1] | (room - 1)) + 1, missing.hi[1]);
                map_x(transfer, &part, &blends, &widened);
            }
            interpolate_y(&map[1], &chunk, &widened, x, &out);
        }
    }
}
