/* A transfer along x. Compiled for each precision and instruction set. */
#include "kernels/rows.h"

/* GCC would load a vector again for each use, and the kernel is short of loads. */
#ifdef __x86_64__
#define IN_REGISTER(vector) __asm__("" : "+v"(vector))
#else
#define IN_REGISTER(vector) (void)(vector)
#endif

/* Where point i lies in a row that a shift steps through one or two points at a time. */
MG_INLINE int64_t in_row(int step, int64_t i, const rows *r)
{
    return step == 1 ? i : (i >> 1) + (i & 1) * r->odd;
}

/* The pairs of `x` that have any point in a range; or, if `within`, all their points. */
MG_INLINE slots slots_in(slots x, const int64_t range[2], bool within)
{
    const int64_t slack = 2 * MG_LANES - 1;
    const int64_t first =
        mg_clamp((range[0] + (within ? slack : 0)) >> 1 & -MG_LANES, x.first, x.end);
    return (slots){first,
                   mg_clamp((range[1] + (within ? 0 : slack)) >> 1 & -MG_LANES, first, x.end)};
}

/* A pair of vectors. Where the map `halves` a row, they follow one another in natural order. */
MG_INLINE void shift_pair(int taps, mg_vector weight[][2], const mg_real *const *source, int64_t at,
                          bool adds, bool halves, mg_real *target, int64_t odd)
{
    mg_vector sum[2];
    MG_EACH_HALF (half)
        sum[half] = adds ? mg_load(target, half * odd) : mg_all(0);
    for (int t = 0; t < taps; t++) {
        mg_vector value = mg_load(source[t], at);
        IN_REGISTER(value);
        sum[0] = mg_fma(weight[t][0], value, sum[0]);
        sum[1] = mg_fma(weight[t][1], halves ? mg_load(source[t], at + MG_LANES) : value, sum[1]);
    }
    if (halves)
        mg_unzip(sum);
    MG_EACH_HALF (half)
        mg_store(target, half * odd, sum[half]);
}

/* Goes down a box's rows for each pair of vectors, or for all the steady ones at once. */
MG_INLINE void shift_rows(int taps, const mg_shifts *shifts, bool adds, bool halves, slots x,
                          const mg_box *box, rows in, rows out)
{
    const slots steady = slots_in(x, shifts->steady, true);
    const int64_t stride = shifts->stride, count = box->hi[1] - box->lo[1];
    const mg_real *table = shifts->weight, *source[MG_MAX_SHIFTS];
    for (int t = 0; t < taps; t++)
        source[t] = row_of(&in, box->lo[1]) + in_row(shifts->in_step, shifts->first + t, &in);
    mg_real *const first_row = row_of(&out, box->lo[1]);
    for (int64_t from = x.first, to; from < x.end; from = to) {
        to = mg_max(from + MG_LANES, from == steady.first ? steady.end : 0);
        mg_vector weight[MG_MAX_SHIFTS][2];
        for (int t = 0; t < taps; t++)
            MG_EACH_HALF (half)
                weight[t][half] =
                    mg_load(table, t * stride + (halves ? 2 * from + half * MG_LANES
                                                        : from + half * (stride / 2)));
        mg_real *row = first_row + from;
        int64_t start = from << halves;
        for (int64_t n = count; n > 0; n--, row += out.stride, start += in.stride) {
            int64_t at = start;
            mg_real *target = row;
            do {
                MG_OPAQUE(at);
                shift_pair(taps, weight, source, at, adds, halves, target, out.odd);
                at += MG_LANES << halves;
            } while ((target += MG_LANES) < row + (to - from));
        }
    }
}

MG_APART void clear_rows(slots x, const mg_box *box, const rows *out)
{
    for (int64_t j = box->lo[1]; j < box->hi[1]; j++)
        sum_row(0, NULL, 0, NULL, x, false, row_of(out, j), out->odd);
}

/* One point of each of a box's rows, where no shift fits. It must round as the above. */
MG_INLINE void map_point(int taps, const mg_transfer *transfer, int64_t i, const mg_box *box,
                         rows in, rows out)
{
    const mg_map *map = &transfer->map[0];
    const mg_real *source = row_of(&in, box->lo[1]);
    mg_real *target = row_of(&out, box->lo[1]) + in_row(2, i, &out);
    int64_t offset[MG_MAX_TAPS];
    mg_vector weight[MG_MAX_TAPS];
    for (int t = 0; t < taps; t++) {
        offset[t] = in_row(transfer->shifts.in_step, map->first[i] + t, &in);
        weight[t] = mg_all(weight_of(map, i, t));
    }
    for (int64_t n = box->hi[1] - box->lo[1]; n > 0;
         n--, source += in.stride, target += out.stride) {
        mg_vector sum = mg_all(*target); /* the shifts gave it no weight */
        for (int t = 0; t < taps; t++)
            sum = mg_fma(weight[t], mg_all(source[offset[t]]), sum);
        *target = sum[0];
    }
}

/* Continues closed rows past their ends, as far as the map reads. */
MG_INLINE void wrap_rows(const mg_transfer *transfer, const mg_box *box, const rows *in)
{
    const mg_map *map = &transfer->map[0];
    const int step = transfer->shifts.in_step;
    const int64_t period = map->in_period, stride = in->stride, count = box->hi[1] - box->lo[1];
    for (int64_t i = map->first[0] < 0 ? map->first[0] : period; i < map->end[map->n - 1];
         i = i == -1 ? period : i + 1) {
        mg_real *to = row_of(in, box->lo[1]) + in_row(step, i, in);
        const mg_real *from = row_of(in, box->lo[1]) + in_row(step, mg_in_period(i, period), in);
        for (int64_t n = 0; n < count; n++)
            to[n * stride] = from[n * stride];
    }
}

void MG_IN_VARIANT(mg_map_x)(const mg_transfer *transfer, const mg_box *box, const rows *in,
                             bool adds, const rows *out)
{
    const mg_shifts *shifts = &transfer->shifts;
    if (transfer->map[0].in_period)
        wrap_rows(transfer, box, in);
    const slots all = slots_of(box), x = slots_in(all, shifts->fitted, false);
    if (!adds && x.end - x.first < all.end - all.first)
        clear_rows(all, box, out);
    if (adds)
        UNROLLED(shift_rows, shifts->taps, shifts, true, false, x, box, *in, *out);
    else if (shifts->out_step == 1)
        UNROLLED(shift_rows, shifts->taps, shifts, false, true, x, box, *in, *out);
    else
        UNROLLED(shift_rows, shifts->taps, shifts, false, false, x, box, *in, *out);
    const int64_t lo = mg_clamp(shifts->fitted[0], box->lo[0], box->hi[0]);
    const int64_t hi = mg_clamp(shifts->fitted[1], lo, box->hi[0]);
    for (int64_t i = box->lo[0] == lo ? hi : box->lo[0]; i < box->hi[0];
         i = i + 1 == lo ? hi : i + 1)
        UNROLLED(map_point, transfer->map[0].count[i], transfer, i, box, *in, *out);
}
