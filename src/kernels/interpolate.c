/*
 * Interpolation along z, y and x. Only the last is on rows of the fine level's length. Compiled for
 * each precision and instruction set.
 */
#include "kernels/rows.h"

/* Adds the interpolant of a plane's coarse rows to the rows of a box. */
MG_APART void interpolate_rows(const mg_level *level, const mg_box *box,
                               const mg_transfer *transfer, const rows *in, slots x,
                               const rows *out, mg_scratch *scratch)
{
    const int64_t room = rows_that_fit(level, 1);
    for (mg_box part = *box; part.lo[1] < box->hi[1]; part.lo[1] = part.hi[1]) {
        part.hi[1] = mg_min(part.lo[1] + room, box->hi[1]);
        const rows blends = padded_rows(scratch->rows, transfer->coarse->stride[1], part.lo[1]);
        if (transfer->shifts.in_step == 1)
            map_y(&transfer->map[1], part.lo[1], part.hi[1], *in, x, true, blends);
        else
            map_y(&transfer->map[1], part.lo[1], part.hi[1], *in, x, false, blends);
        MG_IN_VARIANT(mg_map_x)(transfer, &part, &blends, true, out);
    }
}

void MG_IN_VARIANT(mg_interpolate)(const mg_level *level, const mg_box *box,
                                   const mg_transfer *transfer, const void *coarse, void *u,
                                   mg_scratch *scratch)
{
    const mg_layout *layout = transfer->coarse;
    const mg_map *map = transfer->map;
    const int64_t room = rows_that_fit(level, map[1].taps);
    const rows ring = scratch_rows(scratch->interpolants.data, layout->stride[1], room - 1);
    mg_box sources = *box, missing = *box;
    find_sources(map, 0, box, &sources);
    find_sources(map, 1, box, &sources);
    const slots x = slots_of(&sources);
    const bool in_one_lap = sources.lo[1] >= 0 && sources.hi[1] <= layout->n[1];
    for (int64_t k = box->lo[2]; k < box->hi[2]; k++) {
        rows planes[MG_MAX_TAPS];
        for (int t = 0; t < mg_max(map[2].count[k], 1); t++)
            planes[t] = plane_of(coarse, layout->stride, layout->odd, source_of(&map[2], k, t));
        const rows out = plane_of(u, level->stride, level->odd, k);
        if (in_one_lap && map[2].count[k] == 1 && weight_of(&map[2], k, 0) == 1) {
            interpolate_rows(level, box, transfer, planes, x, &out, scratch);
            continue;
        }
        for (mg_box chunk = *box; chunk.lo[1] < box->hi[1]; chunk.lo[1] = chunk.hi[1]) {
            advance(&scratch->interpolants, k + box->lo[0] * level->n[2], room, map, box->hi[1],
                    &chunk, &missing);
            MG_EACH_LAP (y, &map[1], missing)
                map_z(&map[2], k, planes, y, x, ring);
            interpolate_rows(level, &chunk, transfer, &ring, x, &out, scratch);
        }
    }
}
