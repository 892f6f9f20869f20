/* Compiled once for each precision and instruction set; MG_VARIANT names which. */
#include "point.h"

typedef struct {
    const void *f;
    void *out;
    mg_vector omega, momentum;
} relaxation;

/* u + omega (f - Au) / diagonal. Lanes outside the box get a weight of 0, and so keep u. */
MG_INLINE mg_vector relaxed(const relaxation *r, const mg_star *s)
{
    const mg_vector omega = mg_where(s->inside, r->omega);
    return (1 - omega) * s->centre +
           omega / mg_star_diagonal(s) * mg_star_gather(s, mg_load(r->f, s->at));
}

MG_INLINE void relax_in_place(void *context, const mg_star *s)
{
    const relaxation *r = context;
    mg_store(r->out, s->at, relaxed(r, s));
}

static void relax_colour(const mg_stage *stage, int colour, double omega)
{
    relaxation r = {stage->f, (void *)stage->u, .omega = mg_all(omega)};
    /* The mask tells the compiler that this is not MG_ALL_COLOURS. */
    mg_each_star(stage, colour & 3, relax_in_place, 0, &r);
}

MG_INLINE void relax_out_of_place(void *context, const mg_star *s)
{
    const relaxation *r = context;
    const mg_vector earlier = mg_load(r->out, s->at);
    /* Without momentum, `out` may hold anything. */
    const mg_vector push = mg_where(r->momentum != 0, r->momentum * (s->centre - earlier));
    mg_store(r->out, s->at, mg_select(s->inside, relaxed(r, s) + push, earlier));
}

static void relax_all(const mg_stage *stage, double omega, double momentum)
{
    relaxation r = {stage->f, stage->out, mg_all(omega), mg_all(momentum)};
    mg_each_star(stage, MG_ALL_COLOURS, relax_out_of_place, 0, &r);
}

#define JOIN(prefix, variant) prefix##variant
#define NAME(prefix, variant) JOIN(prefix, variant)
const mg_point_kernels NAME(mg_point_, MG_VARIANT) = {relax_colour, relax_all};
