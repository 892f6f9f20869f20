/*
 * Relaxes a run of rows, column by column. Compiled for each precision and instruction set, on the
 * runs and frames of simd.h.
 */
#include "columns.h"
#include "ratios.h"

#define APART static __attribute__((noinline))

/* A level may have so many vectors in a row that are not uniform. A box can cut two more. */
enum { MOST_IRREGULAR = 4, MOST_EDGES = MOST_IRREGULAR + 2, FETCHES = 2 };

/* How many stages from number `first` on have a row. */
MG_INLINE int depth_at(const columns *c, int64_t row, int first)
{
    int n = first;
    while (n < c->depth && c->lo[n] <= row && row < c->hi[n])
        n++;
    return n - first;
}

/* A long run asks what to prefetch every few rows, so that it spreads its share evenly. */
typedef struct {
    mg_hint hint;
    int64_t until;
} fetcher;

MG_INLINE void come_to_row(const columns *c, int64_t row, fetcher *fetch)
{
    if (row < fetch->until)
        return;
    mg_run part = c->run;
    part.rows = mg_least(c->to - row, mg_most_rows(part.stage));
    *fetch = (fetcher){mg_hint_of_run(&part, FETCHES), row + part.rows};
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

/* A stage's new values, from a star that has its place and its values. */
typedef mg_vector (*rule)(void *context, int stage, mg_star *s);

MG_INLINE void relax_column(const mg_frame *w, int dimension, int depth, top t, const mg_seam *seam,
                            rule relax, void *context)
{
    const int last = dimension - 1;
    mg_star s;
    mg_vector centre = {0}, above = {0};
    MG_UNROLL
    for (int n = 0; n < DEEPEST; n++) {
        if (n > 0 && (n >= depth || last == 0))
            break;
        MG_OPAQUE(t.at);
        mg_load_values(w, dimension, t.at, t.right, t.at, &s);
        if (seam)
            mg_cross_seam(w, seam, &s);
        if (n > 0) {
            s.centre = centre;
            s.around[last][1] = above;
        }
        centre = s.around[last][0];
        above = relax(context, n, &s);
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

typedef struct {
    const mg_frame *w;
    const mg_lanes *x;
    mg_flavour flavour;
    int64_t right; /* from a vector to the faces above it along x */
    const mg_vector *omega;
    int fresh, bare; /* as in `columns`, from this one's first stage on */
    const void *f;
    weights found;
} any_column;

MG_INLINE mg_vector by_weights(void *context, int stage, mg_star *s)
{
    any_column *c = context;
    if (stage == 0 || c->flavour == MG_KAPPA_FIELD || c->w->sigma) {
        mg_load_equation(c->w, s->dimension, c->flavour, c->x, s->at, s->at + c->right, s);
        find_weights(s, &c->found);
    }
    if (stage < 2 && stage < c->fresh) {
        s->centre = mg_where(~c->x->inside, s->centre);
        MG_EACH_AXIS (a, s->dimension)
            if (stage == 0 && c->bare)
                s->around[a][0] = s->around[a][1] = mg_all(0);
    }
    return relaxed(s, &c->found, c->omega[stage], c->f);
}

/* For any run. */
MG_INLINE void relax_any(const columns *c, int dimension, mg_flavour flavour)
{
    const mg_level *level = c->run.stage->level;
    const mg_span span = c->run.span;
    mg_vector omega[DEEPEST];
    load_omegas(c, omega);
    const void *f = c->run.stage->f;
    const int seam = c->seam, skip = skips_body(c), fresh = c->fresh, bare = c->bare;
    fetcher fetch = {{0, 0}, c->from};
    mg_frame w;
    mg_start_run(&w, &c->run, dimension);
    for (int64_t n = c->from; n < c->to; n++) {
        come_to_row(c, n, &fetch);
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
                mg_fetch(&fetch.hint, FETCHES);
                any_column column = {&w,
                                     &x,
                                     flavour,
                                     t.right - w.u,
                                     omega + first,
                                     fresh - first,
                                     bare && first == 0,
                                     .f = f};
                relax_column(&w, dimension, depth, (top){t.at + slot, t.right}, &x.seam, by_weights,
                             &column);
            }
        }
    }
}

typedef struct {
    ratios ratios;
    int first; /* of the stages */
    int bare;  /* that stage */
} plain_column;

MG_INLINE mg_vector by_ratios(void *context, int stage, mg_star *s)
{
    const plain_column *c = context;
    return relaxed_by_ratios(s, &c->ratios, c->first + stage, stage == 0 && c->bare);
}

typedef struct {
    lane_ratios ratios;
    mg_seam seam;
    int64_t offset; /* from the body */
} edge_plan;

/* A row's vectors: a body, and edges of which `heads` lie before it. Those come last, as they may
 * read the row's other end. */
typedef struct {
    int64_t heads, edges, body;
    int skip; /* the body */
    int wraps;
} row_plan;

MG_INLINE void relax_edge(const mg_frame *w, int dimension, int depth, top t, const row_plan *p,
                          plain_column column, const edge_plan *edge)
{
    column.ratios.x = &edge->ratios;
    column.ratios.ones[0] = 0;
    if (p->wraps && edge->seam.sides)
        relax_column(w, dimension, depth, t, &edge->seam, by_ratios, &column);
    else
        relax_column(w, dimension, depth, t, NULL, by_ratios, &column);
}

MG_INLINE void relax_row(const mg_frame *w, int dimension, int depth, top t, const row_plan *p,
                         plain_column column, const edge_plan *edge, mg_hint *hint)
{
    const int64_t stop = t.at + p->body;
    const top first = t;
    for (; t.at < stop && (depth > 1 || !p->skip); t.at += MG_LANES) {
        mg_fetch(hint, FETCHES);
        relax_column(w, dimension, depth, t, NULL, by_ratios, &column);
    }
    for (const edge_plan *const done = edge + p->edges; edge < done; edge++) {
        mg_fetch(hint, FETCHES);
        relax_edge(w, dimension, depth, (top){first.at + edge->offset, t.right}, p, column, edge);
    }
}

/* Rows that all stages have, from one place up to another, with the body's ratios in registers. */
MG_INLINE void relax_rows(const mg_frame *w, int dimension, int depth, int64_t row, int64_t end,
                          int half, const row_plan *p, plain_column column,
                          edge_plan edges[2][MOST_EDGES], mg_hint *hint)
{
    lane_ratios usual;
    usual.along = column.ratios.x->along;
    MG_UNROLL
    for (int n = 0; n < DEEPEST; n++) {
        usual.kept[n] = column.ratios.x->kept[n];
        usual.weight[n] = column.ratios.x->weight[n];
    }
    column.ratios.x = &usual;
    for (; row < end; row += w->stride[1], half ^= 1)
        relax_row(w, dimension, depth, top_of_row(w, row, w->odd, half), p, column, edges[half],
                  hint);
}

MG_INLINE void plan_edges(const columns *c, const mg_frame *w, const row_plan *p, int half,
                          const row_stencil *row, const mg_vector *omega, edge_plan *edge)
{
    for (int64_t e = 0; e < p->edges; e++) {
        const int64_t offset = p->body + e * MG_LANES, length = p->body + p->edges * MG_LANES;
        edge[e].offset = e < p->edges - p->heads ? offset : offset - length;
        const int64_t slot = c->run.span.body + edge[e].offset;
        mg_mask inside = mg_between(2 * slot + half, w->lo, w->hi);
        if (c->seam >= 0)
            inside &= lanes_of_colour(c, slot, half);
        const int64_t in_row = slot + half * w->stride[1];
        find_lane_ratios(row, mg_load(w->row_coupling[0], in_row),
                         mg_load(w->row_coupling[1], in_row), inside, omega, c->fresh,
                         &edge[e].ratios);
        edge[e].seam.sides = 0;
        if (p->wraps && w->period)
            mg_find_seam(w, slot, half, &edge[e].seam);
    }
}

/* For a run without a field and with few edges. A `full` one has all stages, and is_even(). */
MG_INLINE void relax_plain(const columns *c, const row_stencil *stencil, int dimension, int full,
                           int wraps)
{
    const mg_level *level = c->run.stage->level;
    const mg_span span = c->run.span;
    const int64_t odd = level->odd, body = span.body_end - span.body;
    const row_plan p = {(span.body - span.first) / MG_LANES,
                        (span.end - span.first - body) / MG_LANES, body, skips_body(c), wraps};
    fetcher fetch = {{0, 0}, c->from};
    mg_frame w;
    mg_start_run(&w, &c->run, dimension);
    mg_vector omega[DEEPEST];
    load_omegas(c, omega);
    edge_plan at_edge[2][MOST_EDGES];
    for (int n = 0; n < 2 && n < c->to - c->from; n++) {
        const int half = c->half ^ (int)((c->from + n) & 1);
        plan_edges(c, &w, &p, half, stencil, omega, at_edge[half]);
    }
    const mg_vector along_x =
        mg_all(((const mg_real *)level->coupling[0][0])[level->uniform.lo[0]]);
    lane_ratios usual;
    find_lane_ratios(stencil, along_x, along_x, ~(mg_mask){0}, omega, c->fresh, &usual);
    const ratios of_body = {&usual,
                            {{0}, mg_all(stencil->lower[1]), mg_all(stencil->lower[2])},
                            mg_all(stencil->along_y),
                            mg_all(1 / stencil->unit),
                            {1, full, full},
                            c->run.stage->f};

    int64_t full_from = c->from, full_to = c->to;
    for (int n = 0; n < c->depth; n++) {
        full_from = greatest(full_from, c->lo[n]);
        full_to = mg_least(full_to, c->hi[n]);
    }
    const int64_t start = mg_place(level, 0, c->run.j, c->run.k) + span.body;
    for (int64_t n = c->from; n < c->to;) {
        come_to_row(c, n, &fetch);
        int64_t row = start + n * w.stride[1];
        int half = c->half ^ (int)(n & 1);
        if (full_from <= n && n < full_to) {
            n = mg_least(full_to, fetch.until);
            const int64_t end = start + n * w.stride[1];
            if (full && c->bare)
                relax_rows(&w, dimension, DEEPEST, row, end, half, &p,
                           (plain_column){of_body, 0, 1}, at_edge, &fetch.hint);
            else
                relax_rows(&w, dimension, full ? DEEPEST : c->depth, row, end, half, &p,
                           (plain_column){of_body, 0, !full && c->bare}, at_edge, &fetch.hint);
            continue;
        }
        for (int first = 0, depth; first < c->depth; first += depth + 1) {
            const top t = top_of_row(&w, row - first * w.stride[dimension - 1], odd, half);
            depth = depth_at(c, n, first);
            if (depth > 0)
                relax_row(&w, dimension, depth, t, &p,
                          (plain_column){of_body, first, c->bare && first == 0}, at_edge[half],
                          &fetch.hint);
        }
        n++;
    }
}

/* Each copy is a function of its own, since its loops need all the registers. */
#define PLAIN(name, ...)                                                                           \
    APART void name(const columns *c, const row_stencil *stencil)                                  \
    {                                                                                              \
        relax_plain(c, stencil, __VA_ARGS__);                                                      \
    }
#define ANY(name, ...)                                                                             \
    APART void name(const columns *c)                                                              \
    {                                                                                              \
        relax_any(c, __VA_ARGS__);                                                                 \
    }
PLAIN(part_1, 1, 0, 0)
PLAIN(part_2, 2, 0, 1)
PLAIN(part_3, 3, 0, 1)
PLAIN(full_2, 2, 1, 0)
PLAIN(full_3, 3, 1, 0)
PLAIN(round_2, 2, 1, 1)
PLAIN(round_3, 3, 1, 1)
ANY(any_1, 1, MG_NO_KAPPA)
ANY(any_2, 2, MG_NO_KAPPA)
ANY(any_3, 3, MG_NO_KAPPA)
ANY(kappa_1, 1, MG_KAPPA_FIELD)
ANY(kappa_2, 2, MG_KAPPA_FIELD)
ANY(kappa_3, 3, MG_KAPPA_FIELD)

MG_INLINE int has_few_edges(const mg_level *level)
{
    const mg_span span = mg_span_on(level, &(mg_box){{0}, {level->n[0]}});
    return span.end - span.body_end + span.body - span.first <= MOST_IRREGULAR * MG_LANES;
}

/* The two formulas round differently, so the choice between them must not depend on the box. */
void IN_VARIANT(mg_relax_columns)(const columns *c)
{
    static void (*const any[3][2])(const columns *) = {
        {any_1, kappa_1}, {any_2, kappa_2}, {any_3, kappa_3}};
    static void (*const plain[3][3])(const columns *, const row_stencil *) = {
        {part_1}, {part_2, full_2, round_2}, {part_3, full_3, round_3}};
    const mg_level *level = c->run.stage->level;
    row_stencil stencil;
    if (c->run.kappa == 0 || level->sigma || !has_few_edges(level) ||
        !find_row_stencil(&c->run, &stencil))
        any[level->dimension - 1][c->run.kappa == 0](c);
    else
        plain[level->dimension - 1]
             [c->depth == DEEPEST && is_even(&stencil) ? 1 + level->wraps[0] : 0](c, &stencil);
}
