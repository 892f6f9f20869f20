/* The cycle's kernels other than transfers. Compiled for each precision and instruction set. */
#include "kernels/variant.h"

static void clear(const mg_level *level, const mg_box *box, void *u)
{
    const mg_box b = *box;
    MG_EACH_ROW (b, j, k) {
        mg_real *row = (mg_real *)u + mg_row_at(level, j, k);
        MG_EACH_VECTOR (b, i)
            mg_store_inside(row, i, &b, mg_all(0));
    }
}

typedef struct {
    const mg_level *level;
    const mg_box *box;
    const mg_sums *sums;
    const void *f, *p;
    mg_vector row[4]; /* sums over the current row */
} summation;

MG_INLINE void add_row(summation *c, const mg_star *s, int count, mg_real weight)
{
    mg_vector *slice = mg_slice_of(c->sums, c->level, c->box, s->j, s->k);
    for (int n = 0; n < count; n++) {
        slice[n] += weight * c->row[n];
        c->row[n] = mg_all(0);
    }
}

MG_INLINE void measure_vector(void *context, const mg_star *s)
{
    summation *c = context;
    const mg_vector r = mg_where(s->inside, mg_star_residual(s, mg_load(c->f, s->at)));
    const mg_vector diagonal_u = mg_where(s->inside, mg_star_diagonal(s) * s->centre);
    c->row[MG_RESIDUAL_SQUARES] += r * r;
    c->row[MG_DIAGONAL_SQUARES] += diagonal_u * diagonal_u;
}

MG_INLINE void measure_row(void *context, const mg_star *s)
{
    add_row(context, s, 2, 1);
}

static void measure(const mg_level *level, const mg_box *box, const void *f, const void *u,
                    const mg_sums *sums)
{
    summation c = {level, box, sums, .f = f};
    mg_each_star(level, box, u, NULL, measure_vector, measure_row, &c);
}

MG_INLINE void products_vector(void *context, const mg_star *s)
{
    summation *c = context;
    const mg_vector width = mg_where(s->inside, mg_widths(c->level, s->i));
    const mg_vector z = width * s->centre, p = width * mg_load(c->p, s->at);
    const mg_vector minus_az = mg_star_residual(s, mg_all(0)), r = mg_load(c->f, s->at);
    c->row[MG_Z_AZ] -= z * minus_az;
    c->row[MG_P_AZ] -= p * minus_az;
    c->row[MG_Z_R] += z * r;
    c->row[MG_P_R] += p * r;
}

MG_INLINE void products_row(void *context, const mg_star *s)
{
    summation *c = context;
    add_row(c, s, 4, mg_row_area(c->level, s->j, s->k));
}

static void products(const mg_level *level, const mg_box *box, const void *r, const void *z,
                     const void *p, const mg_sums *sums)
{
    summation c = {level, box, sums, .f = r, .p = p};
    mg_each_star(level, box, z, NULL, products_vector, products_row, &c);
}

static void total(const mg_sums *sums, double result[MG_SUMS])
{
    mg_vector sum[MG_SUMS] = {{0}};
    for (int64_t s = 0; s < sums->count; s++) {
        mg_vector *slice = (mg_vector *)sums->slice[s].vectors;
        for (int n = 0; n < MG_SUMS; n++) {
            sum[n] += slice[n];
            slice[n] = mg_all(0);
        }
    }
    for (int n = 0; n < MG_SUMS; n++) {
        result[n] = 0;
        for (int lane = 0; lane < MG_LANES; lane++)
            result[n] += sum[n][lane];
    }
}

const mg_cycle_kernels MG_IN_VARIANT(mg_cycle) = {
    clear, MG_IN_VARIANT(mg_restrict_residual), MG_IN_VARIANT(mg_interpolate), measure, products,
    total};
