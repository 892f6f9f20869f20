/* Relaxes columns with any coefficients. Compiled for each precision and instruction set. */
#include "columns.h"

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

/* Each copy is a function of its own, since its loops need all the registers. */
#define ANY(name, ...)                                                                             \
    APART void name(const columns *c)                                                              \
    {                                                                                              \
        relax_any(c, __VA_ARGS__);                                                                 \
    }
ANY(any_1, 1, MG_NO_KAPPA)
ANY(any_2, 2, MG_NO_KAPPA)
ANY(any_3, 3, MG_NO_KAPPA)
ANY(kappa_1, 1, MG_KAPPA_FIELD)
ANY(kappa_2, 2, MG_KAPPA_FIELD)
ANY(kappa_3, 3, MG_KAPPA_FIELD)

void IN_VARIANT(mg_relax_any_columns)(const columns *c)
{
    static void (*const copies[3][2])(const columns *) = {
        {any_1, kappa_1}, {any_2, kappa_2}, {any_3, kappa_3}};
    copies[c->run.stage->level->dimension - 1][c->run.kappa == 0](c);
}
