/* Compiled once for each precision and instruction set; MG_VARIANT names which. */
#include "point.h"

typedef struct {
    const mg_level *level;
    const void *f;
    void *out;
    mg_vector omega, momentum;
    int colour;     /* the one to relax */
    int x_colour;   /* what that takes of a point's x index, in this row */
    mg_mask chosen; /* with two colours, the lanes that have it */
} relaxation;

/* u + omega (f - Au) / diagonal in the chosen lanes. The others get a weight of 0, and so keep u.
 */
MG_INLINE mg_vector relaxed(const relaxation *r, const mg_star *s, mg_mask chosen)
{
    const mg_vector keep = 1 - mg_where(chosen, r->omega);
    const mg_vector weight = mg_where(chosen, r->omega / mg_star_diagonal(s));
    return keep * s->centre + weight * mg_star_gather(s, mg_load(r->f, s->at));
}

MG_INLINE void choose_lanes(void *context, const mg_star *s)
{
    relaxation *r = context;
    r->x_colour = r->colour ^ r->level->colour[1][s->j] ^ r->level->colour[2][s->k];
    r->chosen = ((mg_mask){MG_COUNT(0)} & 1) == (r->x_colour ^ (r->level->colour[0][0] & 1));
}

/* Colours alternate along x, so every vector of a row has the same lanes to relax. */
MG_INLINE void relax_alternate(void *context, const mg_star *s)
{
    const relaxation *r = context;
    mg_store(r->out, s->at, relaxed(r, s, r->chosen & s->inside));
}

/* An odd periodic axis breaks that pattern. */
MG_INLINE void relax_by_colour(void *context, const mg_star *s)
{
    typedef uint8_t bytes __attribute__((vector_size(MG_LANES), aligned(1)));
    const relaxation *r = context;
    const bytes colours = *(const bytes *)(r->level->colour[0] + s->i);
    const mg_mask chosen = __builtin_convertvector(colours, mg_mask) == r->x_colour;
    mg_store(r->out, s->at, relaxed(r, s, chosen & s->inside));
}

static void relax_colour(const mg_stage *stage, int colour, double omega)
{
    relaxation r = {stage->level, stage->f, stage->out, mg_all(omega), .colour = colour};
    if (stage->level->colours == 2)
        mg_each_star(stage->level, &stage->box, stage->u, choose_lanes, relax_alternate, 0, &r);
    else
        mg_each_star(stage->level, &stage->box, stage->u, choose_lanes, relax_by_colour, 0, &r);
}

MG_INLINE void relax_every_lane(void *context, const mg_star *s)
{
    const relaxation *r = context;
    const mg_vector earlier = mg_load(r->out, s->at);
    const mg_vector push = mg_where(r->chosen, r->momentum * (s->centre - earlier));
    mg_store(r->out, s->at, mg_select(s->inside, relaxed(r, s, s->inside) + push, earlier));
}

static void relax_all(const mg_stage *stage, double omega, double momentum)
{
    /* Without momentum, `out` may hold anything. */
    relaxation r = {stage->level,  stage->f,         stage->out,
                    mg_all(omega), mg_all(momentum), .chosen = mg_all(momentum) != 0};
    mg_each_star(stage->level, &stage->box, stage->u, 0, relax_every_lane, 0, &r);
}

#define JOIN(prefix, variant) prefix##variant
#define NAME(prefix, variant) JOIN(prefix, variant)
const mg_point_kernels NAME(mg_point_, MG_VARIANT) = {relax_colour, relax_all};
