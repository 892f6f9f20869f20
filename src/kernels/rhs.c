/* The right-hand side, read from the caller's array where that is safe, and otherwise copied. */
#include "kernels/outer.h"

/* The part of a box that a wall's source adds to. */
static mg_box beside_wall(const mg_level *level, mg_box box, int wall)
{
    const int a = wall / 2;
    box.lo[a] = mg_max(box.lo[a], wall % 2 ? level->n[a] - 1 : 0);
    box.hi[a] = mg_min(box.hi[a], wall % 2 ? level->n[a] : 1);
    return box;
}

/* Whether a row is whole in the caller's array, and its vectors stay between that array's ends. */
static bool can_read(const mg_rhs *rhs, const mg_level *level, int64_t j, int64_t k)
{
    const int64_t *stride = rhs->f.stride, *lo = level->owned.lo, *hi = level->owned.hi;
    const int64_t before = (j - lo[1]) * stride[1] + (k - lo[2]) * stride[2];
    const int64_t after = (hi[1] - 1 - j) * stride[1] + (hi[2] - 1 - k) * stride[2];
    const mg_array *source = rhs->source;
    return stride[0] == 1 && before >= (lo[0] > 0 ? 2 * MG_LANES : 0) && after >= 2 * MG_LANES &&
           !source[0].data && !source[1].data && !(source[2].data && j == 0) &&
           !(source[3].data && j == level->n[1] - 1) && !(source[4].data && k == 0) &&
           !(source[5].data && k == level->n[2] - 1);
}

/* Copies as many of the rows as fit into the scratch, and adds the walls' sources. */
static void assemble(const mg_rhs *rhs, const mg_level *level, rhs_rows *rows, mg_scratch *scratch)
{
    mg_box *box = &rows->box;
    const int64_t row = 2 * level->stride[1],
                  most = MG_BUFFER_BYTES / (int64_t)sizeof(double) / row;
    box->hi[1] = mg_min(box->hi[1], box->lo[1] + mg_max(most, 1));
    rows->f = (mg_array){scratch->doubles, -row * box->lo[1], {1, row, 0}};
    mg_array_copy(&rhs->f, &rows->f, box);
    for (int wall = 0; wall < 2 * level->dimension; wall++) {
        if (!rhs->source[wall].data)
            continue;
        const mg_box beside = beside_wall(level, *box, wall);
        MG_EACH_POINT (beside, p)
            *mg_array_at(&rows->f, p[0], p[1], p[2]) +=
                *mg_array_at(&rhs->source[wall], p[0], p[1], p[2]);
    }
}

bool MG_IN_VARIANT(mg_next_rows)(const mg_rhs *rhs, const mg_level *level, const mg_box *box,
                                 bool copied, rhs_rows *rows, mg_scratch *scratch)
{
    const bool same_plane = rows->box.hi[1] < box->hi[1];
    const int64_t j = same_plane ? rows->box.hi[1] : box->lo[1], k = rows->box.lo[2] + !same_plane;
    if (k == box->hi[2])
        return false;
    *rows = (rhs_rows){{{box->lo[0], j, k}, {box->hi[0], box->hi[1], k + 1}}, rhs->f, rhs->defect};
    if (!copied && can_read(rhs, level, j, k)) {
        while (!can_read(rhs, level, rows->box.hi[1] - 1, k))
            rows->box.hi[1]--;
        return true;
    }
    if (!copied && j + 1 < box->hi[1] && can_read(rhs, level, j + 1, k))
        rows->box.hi[1] = j + 1;
    assemble(rhs, level, rows, scratch);
    return true;
}
