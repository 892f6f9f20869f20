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

MG_INLINE int64_t greatest(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

/* A run of rows, for `depth` stages. Rows are counted from the first stage's first. */
typedef struct {
    mg_run run;
    const mg_stage *const *stages;
    int depth;
    int half; /* of row 0, that the stage works on; the next row has the other */
    int seam; /* with four colours, the one that it wants along x in an even half; or else -1 */
    int64_t from, to;                 /* the rows that any stage has */
    int64_t lo[DEEPEST], hi[DEEPEST]; /* and those that each has */
} columns;

/* How many stages from number `first` on have a row. */
MG_INLINE int depth_at(const columns *c, int64_t row, int first)
{
    int n = first;
    while (n < c->depth && c->lo[n] <= row && row < c->hi[n])
        n++;
    return n - first;
}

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
                            const weights *known, const mg_lanes *x, const mg_vector *omega,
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
        omega[n] = mg_all(c->stages[n < c->depth ? n : 0]->omega);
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
    const int seam = c->seam, skip = skips_body(c);
    mg_hint hint = mg_hint_of_run(&c->run, FETCHES);
    mg_frame w;
    mg_start_run(&w, &c->run, dimension);
    for (int64_t n = c->from; n < c->to; n++) {
        const int half = c->half ^ (int)(n & 1);
        const int64_t row = mg_place(level, 0, c->run.j + n, c->run.k);
        for (int first = 0, depth; first < c->depth; first += depth + 1) {
            const top t = top_of_row(&w, row - first * w.stride[dimension - 1], level->odd, half);
            depth = depth_at(c, n, first);
            for (int64_t slot = span.first; slot < span.end && depth > 0; slot += MG_LANES) {
                mg_lanes x;
                mg_edge_lanes(&w, slot, half, &x);
                if (seam >= 0 && (slot < span.body || slot >= span.body_end))
                    x.inside &= lanes_of_colour(c, slot, half);
                else if (skip)
                    continue;
                mg_fetch(&hint, FETCHES);
                relax_column(&w, dimension, flavour, depth, (top){t.at + slot, t.right}, NULL, &x,
                             omega + first, f);
            }
        }
    }
}

/* A row's vectors: `heads` at its edge, a body, and the other edges. */
typedef struct {
    int64_t heads, edges, body;
    int skip; /* the body */
    const weights *usual;
    const void *f;
} row_plan;

/* An edge has the body's couplings across x, which can stay in their registers. */
MG_INLINE void relax_edge(const mg_frame *w, int dimension, int depth, top t, const row_plan *p,
                          const weights *edge, const mg_vector *omega)
{
    weights own = *p->usual;
    own.diagonal = edge->diagonal;
    own.inverse = edge->inverse;
    MG_EACH_HALF (side)
        own.coupling[0][side] = edge->coupling[0][side];
    relax_column(w, dimension, MG_NO_FIELD, depth, t, &own, NULL, omega, p->f);
}

MG_INLINE void relax_row(const mg_frame *w, int dimension, int depth, top t, const row_plan *p,
                         const weights *edge, const mg_vector *omega, mg_hint *hint)
{
    const weights *const tails = edge + p->heads, *const done = edge + p->edges;
    for (; edge < tails; edge++, t.at += MG_LANES) {
        mg_fetch(hint, FETCHES);
        relax_edge(w, dimension, depth, t, p, edge, omega);
    }
    const int64_t stop = t.at + p->body;
    for (; t.at < stop && (depth > 1 || !p->skip); t.at += MG_LANES) {
        mg_fetch(hint, FETCHES);
        relax_column(w, dimension, MG_NO_FIELD, depth, t, p->usual, NULL, omega, p->f);
    }
    for (t.at = stop; edge < done; edge++, t.at += MG_LANES) {
        mg_fetch(hint, FETCHES);
        relax_edge(w, dimension, depth, t, p, edge, omega);
    }
}

/* For a run without a field and with few edges. Their weights too are found only once. */
MG_INLINE void relax_plain(const columns *c, int dimension, int stages)
{
    const mg_level *level = c->run.stage->level;
    const mg_span span = c->run.span;
    const int64_t odd = level->odd, body = span.body_end - span.body;
    weights usual, at_edge[2][MOST_EDGES];
    const row_plan p = {(span.body - span.first) / MG_LANES,
                        (span.end - span.first - body) / MG_LANES,
                        body,
                        skips_body(c),
                        &usual,
                        c->run.stage->f};
    mg_hint hint = mg_hint_of_run(&c->run, FETCHES);
    mg_frame w;
    mg_start_run(&w, &c->run, dimension);
    mg_lanes x;
    mg_star s;
    for (int n = 0; n < 2 && n < c->to - c->from; n++) {
        for (int64_t e = 0; e < p.edges; e++) {
            const int64_t slot = span.first + e * MG_LANES + (e < p.heads ? 0 : body);
            mg_edge_lanes(&w, slot, c->half ^ n, &x);
            if (c->seam >= 0)
                x.inside &= lanes_of_colour(c, slot, c->half ^ n);
            mg_load_equation(&w, dimension, MG_NO_FIELD, &x, 0, 0, &s);
            find_weights(&s, &at_edge[c->half ^ n][e]);
        }
    }
    mg_body_lanes(&w, &x);
    mg_load_equation(&w, dimension, MG_NO_FIELD, &x, 0, 0, &s);
    find_weights(&s, &usual);

    /* The rows that all stages have get a loop of their own, with their omegas in registers. */
    mg_vector omega[DEEPEST], in_registers[DEEPEST];
    load_omegas(c, omega);
    load_omegas(c, in_registers);
    int64_t full_from = c->from, full_to = c->to;
    for (int n = 0; n < c->depth; n++) {
        full_from = greatest(full_from, c->lo[n]);
        full_to = mg_least(full_to, c->hi[n]);
    }
    const int64_t start = mg_place(level, 0, c->run.j, c->run.k) + span.first;
    for (int64_t n = c->from; n < c->to;) {
        int64_t row = start + n * w.stride[1];
        int half = c->half ^ (int)(n & 1);
        if (n == full_from && n < full_to) {
            for (const int64_t end = start + full_to * w.stride[1]; row < end;
                 row += w.stride[1], half ^= 1)
                relax_row(&w, dimension, stages, top_of_row(&w, row, odd, half), &p, at_edge[half],
                          in_registers, &hint);
            n = full_to;
            continue;
        }
        for (int first = 0, depth; first < c->depth; first += depth + 1) {
            const top t = top_of_row(&w, row - first * w.stride[dimension - 1], odd, half);
            depth = depth_at(c, n, first);
            if (depth > 0)
                relax_row(&w, dimension, depth, t, &p, at_edge[half], omega + first, &hint);
        }
        n++;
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
    int64_t lo, hi;     /* its share of the rows at hand */
    int64_t row, plane; /* the first of those, without the lag */
    mg_real kappa;      /* on them */
    int stacks;         /* whether it can share a column with the stage before */
} part;

/* Whether the part has rows, and the same stencil on them as the other. */
MG_INLINE int is_alike(const mg_level *level, const part *p, const part *other)
{
    return p->lo < p->hi && p->kappa == other->kappa &&
           (p->row == other->row ||
            (mg_is_uniform(level, 1, p->row) && mg_is_uniform(level, 1, other->row))) &&
           (p->plane == other->plane ||
            (mg_is_uniform(level, 2, p->plane) && mg_is_uniform(level, 2, other->plane)));
}

/* Relaxes the first part, and those that can go with it. Returns how many they are. */
MG_INLINE int relax_parts(const mg_stage *const *stages, int colour, const part *p)
{
    const mg_stage *stage = stages[0];
    const mg_level *level = stage->level;
    columns c;
    c.stages = stages;
    c.from = c.to = c.depth = 0;
    do {
        c.lo[c.depth] = p[c.depth].lo - p->lo;
        c.hi[c.depth] = p[c.depth].hi - p->lo;
        c.from = mg_least(c.from, c.lo[c.depth]);
        c.to = greatest(c.to, c.hi[c.depth]);
        c.depth++;
    } while (c.depth < DEEPEST && p[c.depth].stacks && is_alike(level, &p[c.depth], p));
    c.run =
        (mg_run){stage, mg_span_on(level, &stage->box), p->row, c.to - c.from, p->plane, p->kappa};

    const int wanted = colour ^ level->colour[1][p->row] ^ level->colour[2][p->plane];
    c.half = wanted ^ level->colour[0][0];
    c.seam = -1;
    if (level->colours == 2)
        relax_run(&c);
    for (c.half = 0; c.half < 2 && level->colours > 2; c.half++) {
        c.seam = wanted ^ c.half;
        relax_run(&c);
    }
    return c.depth;
}

/* Lagging by a slice keeps the order of any two updates that touch. */
MG_INLINE void relax_stages(const mg_stage *const *stages, const int *colours, int count, int dj,
                            int dk)
{
    const mg_level *level = stages[0]->level;
    const int64_t most = mg_most_rows(stages[0]);
    part parts[MG_MOST_STAGES + 1];
    mg_box all = stages[0]->box;
    for (int s = 0; s < count; s++) {
        const mg_box *box = &stages[s]->box;
        for (int a = 1; a < 3; a++) {
            const int lag = s * (a == 1 ? dj : dk);
            parts[s].box.lo[a] = box->lo[a] + lag;
            parts[s].box.hi[a] = box->hi[a] + lag;
            all.lo[a] = mg_least(all.lo[a], box->lo[a] + lag);
            all.hi[a] = greatest(all.hi[a], box->hi[a] + lag);
        }
        parts[s].stacks = s > 0 && level->dimension > 1 && level->colours == 2 &&
                          colours[s] != colours[s - 1] && box->lo[0] == stages[s - 1]->box.lo[0] &&
                          box->hi[0] == stages[s - 1]->box.hi[0];
    }
    parts[count].stacks = 0;
    for (int64_t k = all.lo[2]; k < all.hi[2]; k++) {
        for (int64_t j = all.lo[1], end; j < all.hi[1]; j = end) {
            /* The rows at hand end where some stage's stencil changes. */
            end = j + mg_least(all.hi[1] - j, most);
            for (int s = 0; s < count; s++) {
                part *p = &parts[s];
                p->lo = greatest(j, p->box.lo[1]);
                p->hi = p->box.lo[2] <= k && k < p->box.hi[2] ? mg_least(p->box.hi[1], end) : j;
                p->row = p->lo - s * dj;
                p->plane = k - s * dk;
                int64_t rows = p->hi - p->lo;
                p->kappa = rows > 0 ? mg_like_rows(level, p->row, p->plane, &rows) : 0;
                if (p->lo + rows < p->hi)
                    end = p->lo + rows;
            }
            for (int s = 0; s < count; s++)
                parts[s].hi = mg_least(parts[s].hi, end);
            for (int s = 0; s < count;)
                s += parts[s].lo < parts[s].hi ? relax_parts(stages + s, colours[s], parts + s) : 1;
        }
    }
}

void IN_VARIANT(mg_relax_colours)(const mg_stage *const *stages, const int *colours, int count)
{
    const int dimension = stages[0]->level->dimension;
    relax_stages(stages, colours, count, dimension == 2, dimension == 3);
}
