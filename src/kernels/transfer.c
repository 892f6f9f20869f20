/*
 * Restriction and interpolation, one axis at a time. Along y and z that is a weighted sum of rows,
 * and along x a shuffle. Compiled for each precision and instruction set.
 *
 * No full-size array comes between: a row is worked out when first needed, and cached for the few
 * rows that need it again. A cached row is a pure function of values that are already final, so
 * the boxes may come in any order.
 */
#include "kernels/variant.h"

/* Finds the slot for (index, other). Returns whether it holds that already. */
MG_INLINE bool lookup(mg_cache *cache, int64_t index, int64_t other, mg_real **slot)
{
    const int64_t place = index & (cache->slots - 1);
    int64_t *tag = cache->tag[place];
    const bool hit = tag[0] == index && tag[1] == other;
    tag[0] = index;
    tag[1] = other;
    *slot = (mg_real *)(cache->data + (size_t)place * cache->slot_bytes);
    return hit;
}

/* The rows that one row is a weighted sum of. */
typedef struct {
    int count;
    mg_real weight[MG_MAX_TAPS];
    const mg_real *row[MG_MAX_TAPS];
} blend;

MG_INLINE void weigh_rows(blend *b, const mg_map *map, int64_t i)
{
    b->count = map->count[i];
    for (int t = 0; t < b->count; t++)
        b->weight[t] = ((const mg_real *)map->weight)[t * map->stride + i];
}

MG_INLINE void sum_rows_of(const blend *rows, int count, const mg_box *span, bool add, mg_real *out)
{
    const mg_box box = *span;
    mg_vector weight[MG_MAX_TAPS];
    for (int t = 0; t < count; t++)
        weight[t] = mg_all(rows->weight[t]);
    MG_EACH_VECTOR (box, i) {
        mg_vector sum = add ? mg_load(out, i) : mg_all(0);
        for (int t = 0; t < count; t++)
            sum += weight[t] * mg_load(rows->row[t], i);
        mg_store_inside(out, i, &box, sum);
    }
}

/* Sets `out` to the blend, or adds it, on the span's range in x. The usual counts are unrolled. */
MG_INLINE void sum_rows(const blend *rows, const mg_box *span, bool add, mg_real *out)
{
    switch (rows->count) {
    case 1:
        sum_rows_of(rows, 1, span, add, out);
        break;
    case 2:
        sum_rows_of(rows, 2, span, add, out);
        break;
    case 3:
        sum_rows_of(rows, 3, span, add, out);
        break;
    case 4:
        sum_rows_of(rows, 4, span, add, out);
        break;
    default:
        sum_rows_of(rows, rows->count, span, add, out);
    }
}

/* The blend as a row: its one source if that is all it is, or else summed into `spare`. */
MG_INLINE const mg_real *blended(const blend *rows, const mg_box *span, mg_real *spare)
{
    if (rows->count == 1 && rows->weight[0] == 1)
        return rows->row[0];
    sum_rows(rows, span, false, spare);
    return spare;
}

/* in[offset[lane]] in each lane, where no offset is above `last`. */
MG_INLINE mg_vector pick(const mg_real *in, mg_mask offset, int64_t last)
{
#if MG_SIMD_BYTES > 16 && !defined(__clang__)
    if (last < MG_LANES)
        return __builtin_shuffle(mg_load(in, 0), offset);
    if (last < 2 * MG_LANES)
        return __builtin_shuffle(mg_load(in, 0), mg_load(in, MG_LANES), offset);
#endif
    (void)last;
    mg_vector picked = {0};
    for (int lane = 0; lane < MG_LANES; lane++)
        picked[lane] = in[offset[lane]];
    return picked;
}

MG_INLINE void map_row_of(const mg_map *map, int taps, const mg_real *in, const mg_box *span,
                          mg_real *out)
{
    typedef int32_t indices __attribute__((vector_size(MG_LANES * sizeof(int32_t)), aligned(4)));
    const mg_box box = *span;
    MG_EACH_VECTOR (box, i) {
        const int32_t *first = map->first + i;
        const mg_mask offset = __builtin_convertvector(*(const indices *)first - *first, mg_mask);
        mg_vector sum = mg_all(0);
        for (int t = 0; t < taps; t++)
            sum += mg_load(map->weight, t * map->stride + i) *
                   pick(in + *first + t, offset, first[MG_LANES - 1] - *first);
        mg_store_inside(out, i, &box, sum);
    }
}

/* Applies a map along x, on the span's range of `out`. */
static void map_row(const mg_map *map, const mg_real *in, const mg_box *span, mg_real *out)
{
    switch (map->taps) {
    case 2:
        map_row_of(map, 2, in, span, out);
        break;
    case 3:
        map_row_of(map, 3, in, span, out);
        break;
    case 4:
        map_row_of(map, 4, in, span, out);
        break;
    default:
        map_row_of(map, map->taps, in, span, out);
    }
}

/* The range in x that a map reads for a span's range. */
MG_INLINE mg_box sources(const mg_map *map, const mg_box *span)
{
    const int64_t last = span->hi[0] - 1;
    return (mg_box){{map->first[span->lo[0]]}, {map->first[last] + map->count[last]}};
}

typedef struct {
    const void *f;
    mg_real *out;
} residual_row;

MG_INLINE void store_residual(void *context, const mg_star *s)
{
    const residual_row *r = context;
    mg_store(r->out, s->i, mg_where(s->inside, mg_star_residual(s, mg_load(r->f, s->at))));
}

typedef struct {
    const mg_level *level;
    const mg_transfer *transfer;
    const mg_real *f, *u;
    mg_box coarse, fine_span;
    mg_scratch *scratch;
} restriction;

static const mg_real *fine_row(const restriction *r, int64_t j, int64_t k)
{
    if (!r->u)
        return r->f + mg_row_at(r->level, j, k);
    mg_real *slot;
    if (!lookup(&r->scratch->residuals, j, k + r->coarse.lo[0] * r->level->n[2], &slot)) {
        const mg_box row = {{r->fine_span.lo[0], j, k}, {r->fine_span.hi[0], j + 1, k + 1}};
        residual_row context = {r->f, slot};
        mg_each_star(r->level, &row, r->u, NULL, store_residual, NULL, &context);
    }
    return slot;
}

/* Restricts fine plane k along y and x. `out` gets the coarse box's rows. */
static void restrict_plane(const restriction *r, int64_t k, mg_real *out)
{
    const mg_map *map = r->transfer->map;
    for (int64_t j = r->coarse.lo[1]; j < r->coarse.hi[1]; j++) {
        blend rows;
        weigh_rows(&rows, &map[1], j);
        for (int t = 0; t < rows.count; t++)
            rows.row[t] = fine_row(r, map[1].first[j] + t, k);
        map_row(&map[0], blended(&rows, &r->fine_span, r->scratch->row), &r->coarse, out);
        out += r->transfer->coarse_stride[1];
    }
}

void MG_IN_VARIANT(mg_restrict_residual)(const mg_level *level, const mg_box *box,
                                         const mg_transfer *transfer, const void *f, const void *u,
                                         void *coarse, mg_scratch *scratch)
{
    restriction r = {level, transfer, f, u, .scratch = scratch};
    for (int a = 0; a < 3; a++) {
        r.coarse.lo[a] = transfer->cut[a][box->lo[a]];
        r.coarse.hi[a] = transfer->cut[a][box->hi[a]];
    }
    if (mg_box_points(&r.coarse) == 0)
        return;
    r.fine_span = sources(&transfer->map[0], &r.coarse);
    const int64_t *stride = transfer->coarse_stride, rows = r.coarse.hi[1] - r.coarse.lo[1];
    mg_real *out = (mg_real *)coarse + r.coarse.lo[1] * stride[1];
    if (level->dimension < 3) {
        restrict_plane(&r, 0, out);
        return;
    }
    const int64_t which_rows = r.coarse.lo[1] + rows * transfer->coarse_n[1];
    for (int64_t k = r.coarse.lo[2]; k < r.coarse.hi[2]; k++) {
        blend planes;
        weigh_rows(&planes, &transfer->map[2], k);
        for (int t = 0; t < planes.count; t++) {
            const int64_t fine = transfer->map[2].first[k] + t;
            mg_real *plane;
            if (!lookup(&scratch->restricted_planes, fine, which_rows, &plane))
                restrict_plane(&r, fine, plane);
            planes.row[t] = plane;
        }
        for (int64_t j = 0; j < rows; j++) {
            sum_rows(&planes, &r.coarse, false, out + j * stride[1] + k * stride[2]);
            for (int t = 0; t < planes.count; t++)
                planes.row[t] += stride[1];
        }
    }
}

void MG_IN_VARIANT(mg_interpolate)(const mg_level *level, const mg_box *box,
                                   const mg_transfer *transfer, const void *coarse, void *u,
                                   mg_scratch *scratch)
{
    const mg_map *map = transfer->map;
    const int64_t *stride = transfer->coarse_stride;
    const mg_box coarse_span = sources(&map[0], box);
    for (int64_t k = box->lo[2]; k < box->hi[2]; k++) {
        blend planes, rows;
        weigh_rows(&planes, &map[2], k);
        for (int64_t j = box->lo[1]; j < box->hi[1]; j++) {
            weigh_rows(&rows, &map[1], j);
            for (int t = 0; t < rows.count; t++) {
                /* A coarse row, interpolated along z and x. */
                const int64_t from = map[1].first[j] + t;
                mg_real *row;
                if (!lookup(&scratch->interpolated_rows, from, k + box->lo[0] * level->n[2],
                            &row)) {
                    for (int p = 0; p < planes.count; p++)
                        planes.row[p] = (const mg_real *)coarse + from * stride[1] +
                                        (map[2].first[k] + p) * stride[2];
                    map_row(&map[0], blended(&planes, &coarse_span, scratch->row), box, row);
                }
                rows.row[t] = row;
            }
            sum_rows(&rows, box, true, (mg_real *)u + mg_row_at(level, j, k));
        }
    }
}
