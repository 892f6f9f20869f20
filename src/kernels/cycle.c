/* The cycle's kernels other than transfers. Compiled for each precision and instruction set. */
#include "kernels/variant.h"

_Static_assert(sizeof(mg_vector[MG_CHUNK_ROWS][MG_MOST_TALLIES]) <= MG_TALLY_BYTES, "no room");

/* This also clears the rest of each vector, which holds only zeros and stale copies. */
static void clear(const mg_level *level, const mg_box *box, void *u)
{
    const mg_span span = mg_span_of(box);
    const int64_t odd = level->odd;
    MG_EACH_ROW (*box, j, k) {
        mg_real *row = (mg_real *)u + mg_place(level, 0, j, k);
        MG_EACH_SLOT (span, slot)
            MG_EACH_HALF (half)
                mg_store(row, half * odd + slot, mg_all(0));
    }
}

typedef struct {
    mg_tally tally;
    const void *f, *p;
} summation;

MG_INLINE void measure_vector(void *context, const mg_star *s)
{
    summation *c = context;
    const mg_vector r = mg_where(s->inside, mg_star_residual(s, mg_load(c->f, s->at)));
    const mg_vector diagonal_u = mg_where(s->inside, mg_star_diagonal(s)) * s->centre;
    c->tally.run[MG_RESIDUAL_SQUARES] += r * r;
    c->tally.run[MG_DIAGONAL_SQUARES] += diagonal_u * diagonal_u;
}

static void measure(const mg_level *level, const mg_box *box, const void *f, const void *u,
                    const mg_sums *sums, mg_scratch *scratch)
{
    summation c = {{2, .row = scratch->tallies}, .f = f};
    MG_EACH_CHUNK (level, box, chunk) {
        const mg_stage stars = mg_stars(level, &chunk, u, scratch);
        mg_each_star(&stars, MG_ALL_COLOURS, measure_vector, mg_tally_run, &c);
        mg_tally_chunk(&c.tally, level, &chunk, false, sums);
    }
}

MG_INLINE void products_vector(void *context, const mg_star *s)
{
    summation *c = context;
    const mg_vector width = mg_where(s->inside, s->width);
    const mg_vector z = width * s->centre, p = width * mg_load(c->p, s->at);
    const mg_vector minus_az = mg_star_residual(s, mg_all(0)), r = mg_load(c->f, s->at);
    c->tally.run[MG_Z_AZ] -= z * minus_az;
    c->tally.run[MG_P_AZ] -= p * minus_az;
    c->tally.run[MG_Z_R] += z * r;
    c->tally.run[MG_P_R] += p * r;
}

static void products(const mg_level *level, const mg_box *box, const void *r, const void *z,
                     const void *p, const mg_sums *sums, mg_scratch *scratch)
{
    summation c = {{4, .row = scratch->tallies}, r, p};
    MG_EACH_CHUNK (level, box, chunk) {
        const mg_stage stars = mg_stars(level, &chunk, z, scratch);
        mg_each_star(&stars, MG_ALL_COLOURS, products_vector, mg_tally_run, &c);
        mg_tally_chunk(&c.tally, level, &chunk, true, sums);
    }
}

static void total(const mg_sums *sums, unsigned which, double result[MG_SUMS])
{
    for (int n = 0; n < MG_SUMS; n++) {
        mg_vector sum = mg_all(0), *slice = (mg_vector *)sums->vectors + n * sums->count;
        for (int64_t s = 0; s < sums->count && which >> n & 1; s++) {
            sum += slice[s];
            slice[s] = mg_all(0);
        }
        result[n] = 0;
        for (int lane = 0; lane < MG_LANES; lane++)
            result[n] += sum[lane];
    }
}

const mg_cycle_kernels MG_IN_VARIANT(mg_cycle) = {
    clear, MG_IN_VARIANT(mg_restrict_residual), MG_IN_VARIANT(mg_interpolate), measure, products,
    total};
