/*
 * Relaxation by colours, several stages in one pass. Compiled for each precision and instruction
 * set, on the runs and frames of simd.h.
 *
 * A slice is a plane in 3D and a row in 2D, and each stage trails the one before by a slice. Where
 * one slice has a vector of red points, the slice before has black ones. So the stages can work
 * down a column of vectors, and each finds its centre and two of its neighbours in registers.
 */
#include "relaxation.h"

#define APART static __attribute__((noinline))

enum { DEEPEST = 4, MOST_EDGES = 4, FETCHES = 2 };

/* A run of rows, for `depth` stages. Its first row is the first stage's. */
typedef struct {
    mg_run run;
    int depth;
    int half; /* of the first row, that the stage works on; the next row has the other */
    int seam; /* with four colours, the one that it wants along x in an even half; or else -1 */
} columns;

/* The place of a column in the slices' rows. */
typedef struct {
    int64_t at;
    const mg_real *right; /* u's array, moved on to the upper neighbours along x */
} top;

MG_INLINE top top_of_row(const mg_frame *w, int64_t row, int64_t odd, int half)
{
    const mg_real *right = w->u + (half ? 1 - odd : odd);
    MG_OPAQUE(right);
    return (top){half ? row + odd : row, right};
}

/* With `known` NULL, the weights are found from x and the coefficients. */
MG_INLINE void relax_column(const mg_frame *w, int dimension, mg_flavour flavour, int depth, top t,
                            const weights *known, const mg_lanes *x, const mg_vector omega[DEEPEST],
                            const void *f)
{
    const int last = dimension - 1;
    mg_star s;
    weights found;
    mg_load_values(w, dimension, t.at, t.right, t.at, &s);
    mg_vector centre = s.centre, above = s.around[last][1];
    MG_UNROLL
    for (int n = 0; n < DEEPEST; n++) {
        if (n > 0 && (n >= depth || last == 0))
            break;
        MG_OPAQUE(t.at);
        if (!known && (n == 0 || flavour == MG_KAPPA_FIELD || w->sigma)) {
            mg_load_equation(w, dimension, flavour, x, t.at, t.at + (t.right - w->u), &s);
            find_weights(&s, &found);
        }
        mg_load_values(w, dimension, t.at, t.right, t.at, &s);
        s.centre = centre;
        s.around[last][1] = above;
        centre = s.around[last][0];
        above = known ? relaxed(&s, known, omega[n], f) : relaxed(&s, &found, omega[n], f);
        mg_store((void *)w->u, t.at, above);
        t.at -= w->stride[last];
    }
}

MG_INLINE void load_omegas(const columns *c, mg_vector omega[DEEPEST])
{
    MG_UNROLL
    for (int n = 0; n < DEEPEST; n++)
        omega[n] = mg_all(c->run.stage[n < c->depth ? n : 0].omega);
}

/* With four colours, those of the seam lie outside the body. */
MG_INLINE int skips_body(const columns *c)
{
    const mg_level *level = c->run.stage->level;
    const int64_t i = level->uniform.lo[0];
    return c->seam >= 0 && (level->colour[0][i] ^ (i & 1)) != c->seam;
}

APART mg_mask lanes_of_colour(const columns *c, int64_t slot, int half)
{
    const uint8_t *colour = c->run.stage->level->colour[0];
    mg_mask wanted;
    for (int lane = 0; lane < MG_LANES; lane++)
        wanted[lane] = -(colour[2 * (slot + lane) + half] == (c->seam ^ half));
    return wanted;
}

/* For any run. */
MG_INLINE void relax_any(const columns *c, int dimension, mg_flavour flavour)
{
    const mg_level *level = c->run.stage->level;
    const mg_span span = c->run.span;
    mg_vector omega[DEEPEST];
    load_omegas(c, omega);
    const void *f = c->run.stage->f;
    const int depth = c->depth, seam = c->seam, skip = skips_body(c);
    mg_hint hint = mg_hint_of_run(&c->run, FETCHES);
    mg_frame w;
    mg_start_run(&w, &c->run, dimension);
    for (int64_t n = 0; n < c->run.rows; n++) {
        const int half = c->half ^ (int)(n & 1);
        top t = top_of_row(&w, mg_place(level, 0, c->run.j + n, c->run.k), level->odd, half);
        for (int64_t slot = span.first; slot < span.end; slot += MG_LANES) {
            mg_lanes x;
            mg_edge_lanes(&w, slot, half, &x);
            if (seam >= 0 && (slot < span.body || slot >= span.body_end))
                x.inside &= lanes_of_colour(c, slot, half);
            else if (skip)
                continue;
            mg_fetch(&hint, FETCHES);
            relax_column(&w, dimension, flavour, depth, (top){t.at + slot, t.right}, NULL, &x,
                         omega, f);
        }
    }
}

/* For a run without a field and with few edges. Their weights too are found only once. */
MG_INLINE void relax_plain(const columns *c, int dimension, int depth)
{
    const mg_level *level = c->run.stage->level;
    const mg_span span = c->run.span;
    mg_vector omega[DEEPEST];
    load_omegas(c, omega);
    const void *f = c->run.stage->f;
    const int64_t odd = level->odd, body = span.body_end - span.body;
    const int64_t heads = (span.body - span.first) / MG_LANES;
    const int64_t edges = (span.end - span.first - body) / MG_LANES;
    const int skip = depth == 1 && skips_body(c);
    mg_hint hint = mg_hint_of_run(&c->run, FETCHES);
    mg_frame w;
    mg_start_run(&w, &c->run, dimension);
    mg_lanes x;
    mg_star s;
    weights usual, at_edge[2][MOST_EDGES];
    for (int n = 0; n < 2 && n < c->run.rows; n++) {
        for (int64_t e = 0; e < edges; e++) {
            const int64_t slot = span.first + e * MG_LANES + (e < heads ? 0 : body);
            mg_edge_lanes(&w, slot, c->half ^ n, &x);
            if (depth == 1 && c->seam >= 0)
                x.inside &= lanes_of_colour(c, slot, c->half ^ n);
            mg_load_equation(&w, dimension, MG_NO_FIELD, &x, 0, 0, &s);
            find_weights(&s, &at_edge[c->half ^ n][e]);
        }
    }
    mg_body_lanes(&w, &x);
    mg_load_equation(&w, dimension, MG_NO_FIELD, &x, 0, 0, &s);
    find_weights(&s, &usual);

    int64_t row = mg_place(level, 0, c->run.j, c->run.k) + span.first;
    const int64_t end = row + c->run.rows * w.stride[1];
    for (int half = c->half; row < end; row += w.stride[1], half ^= 1) {
        top t = top_of_row(&w, row, odd, half);
        const weights *edge = at_edge[half], *const tails = edge + heads,
                      *const done = edge + edges;
        for (; edge < tails; edge++, t.at += MG_LANES) {
            mg_fetch(&hint, FETCHES);
            relax_column(&w, dimension, MG_NO_FIELD, depth, t, edge, NULL, omega, f);
        }
        const int64_t stop = t.at + body;
        for (; t.at < stop && !skip; t.at += MG_LANES) {
            mg_fetch(&hint, FETCHES);
            relax_column(&w, dimension, MG_NO_FIELD, depth, t, &usual, NULL, omega, f);
        }
        for (t.at = stop; edge < done; edge++, t.at += MG_LANES) {
            mg_fetch(&hint, FETCHES);
            relax_column(&w, dimension, MG_NO_FIELD, depth, t, edge, NULL, omega, f);
        }
    }
}

/* Each copy is a function of its own, since its loops need all the registers. */
#define COPIES(d)                                                                                  \
    APART void full_##d(const columns *c)                                                          \
    {                                                                                              \
        relax_plain(c, d, DEEPEST);                                                                \
    }                                                                                              \
    APART void part_##d(const columns *c)                                                          \
    {                                                                                              \
        relax_plain(c, d, c->depth);                                                               \
    }                                                                                              \
    APART void any_##d(const columns *c)                                                           \
    {                                                                                              \
        relax_any(c, d, MG_NO_KAPPA);                                                              \
    }                                                                                              \
    APART void kappa_##d(const columns *c)                                                         \
    {                                                                                              \
        relax_any(c, d, MG_KAPPA_FIELD);                                                           \
    }
COPIES(1)
COPIES(2)
COPIES(3)

static void relax_run(const columns *c)
{
    static void (*const copies[3][4])(const columns *) = {{full_1, part_1, any_1, kappa_1},
                                                          {full_2, part_2, any_2, kappa_2},
                                                          {full_3, part_3, any_3, kappa_3}};
    const mg_level *level = c->run.stage->level;
    const mg_span *span = &c->run.span;
    const int64_t edges = (span->end - span->body_end + span->body - span->first) / MG_LANES;
    const int copy = c->run.kappa == 0                    ? 3
                     : level->sigma || edges > MOST_EDGES ? 2
                                                          : c->depth < DEEPEST;
    copies[level->dimension - 1][copy](c);
}

/* One stage's part in a pass. Its box is moved on by its lag, so that all stages are level. */
typedef struct {
    mg_box box;
    int stacks;    /* whether it can share a column with the stage before */
    mg_real kappa; /* on the rows at hand, or -1 if they are not in its box */
} part;

/* Lagging by a slice keeps the order of any two updates that touch. */
MG_INLINE void relax_stages(const mg_stage *stages, const int *colours, int count, int dj, int dk)
{
    const mg_level *level = stages->level;
    const int last = level->dimension - 1;
    const int64_t most = mg_most_rows(stages);
    part parts[MG_MOST_STAGES + 1];
    mg_box all = stages->box;
    for (int s = 0; s < count; s++) {
        const mg_box *box = &stages[s].box;
        for (int a = 1; a < 3; a++) {
            const int lag = s * (a == 1 ? dj : dk);
            parts[s].box.lo[a] = box->lo[a] + lag;
            parts[s].box.hi[a] = box->hi[a] + lag;
            all.lo[a] = mg_least(all.lo[a], box->lo[a] + lag);
            all.hi[a] = -mg_least(-all.hi[a], -box->hi[a] - lag);
        }
        parts[s].stacks = s > 0 && last > 0 && level->colours == 2 &&
                          colours[s] != colours[s - 1] && box->lo[0] == stages[s - 1].box.lo[0] &&
                          box->hi[0] == stages[s - 1].box.hi[0];
    }
    parts[count].stacks = 0;
    for (int64_t k = all.lo[2]; k < all.hi[2]; k++) {
        for (int64_t j = all.lo[1], rows; j < all.hi[1]; j += rows) {
            rows = mg_least(all.hi[1] - j, most);
            for (int s = 0; s < count; s++) {
                const mg_box *box = &parts[s].box;
                parts[s].kappa = -1;
                if (k < box->lo[2] || k >= box->hi[2] || j >= box->hi[1])
                    continue;
                rows = mg_least(rows, (j < box->lo[1] ? box->lo[1] : box->hi[1]) - j);
                if (j >= box->lo[1])
                    parts[s].kappa = mg_like_rows(level, j - s * dj, k - s * dk, &rows);
            }
            for (int s = 0, depth; s < count; s += depth) {
                const int64_t row = j - s * dj, plane = k - s * dk, slice = dk ? plane : row;
                depth = 1;
                if (parts[s].kappa < 0)
                    continue;
                while (depth < DEEPEST && parts[s + depth].stacks &&
                       parts[s + depth].kappa == parts[s].kappa &&
                       slice < level->uniform.hi[last] && slice - depth >= level->uniform.lo[last])
                    depth++;
                const int wanted = colours[s] ^ level->colour[1][row] ^ level->colour[2][plane];
                columns c = {{stages + s, mg_span_on(level, &stages[s].box), row, rows, plane,
                              parts[s].kappa},
                             depth,
                             wanted ^ level->colour[0][0],
                             -1};
                if (level->colours == 2)
                    relax_run(&c);
                for (c.half = 0; c.half < 2 && level->colours > 2; c.half++) {
                    c.seam = wanted ^ c.half;
                    relax_run(&c);
                }
            }
        }
    }
}

void IN_VARIANT(mg_relax_colours)(const mg_stage *stages, const int *colours, int count)
{
    const int dimension = stages->level->dimension;
    relax_stages(stages, colours, count, dimension == 2, dimension == 3);
}
