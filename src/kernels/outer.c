/*
 * The double-precision iteration around the cycle: the true residual on the way in, and the update
 * of u on the way out. Compiled for each instruction set.
 */
#include "kernels/variant.h"

typedef float floats __attribute__((vector_size(MG_LANES * sizeof(float)), aligned(4)));

/* One of the cycle's arrays, as doubles. */
MG_INLINE mg_vector widen(mg_precision precision, const void *array, int64_t at)
{
    if (precision == MG_DOUBLE)
        return mg_load(array, at);
    return __builtin_convertvector(*(const floats *)((const float *)array + at), mg_vector);
}

MG_INLINE void narrow(mg_precision precision, void *array, int64_t at, mg_vector value)
{
    if (precision == MG_DOUBLE)
        mg_store(array, at, value);
    else
        *(floats *)((float *)array + at) = __builtin_convertvector(value, floats);
}

MG_INLINE mg_vector magnitude(mg_vector value)
{
    return mg_where(~(mg_mask)mg_all(-0.0), value);
}

/* One row of the right-hand side, by local index. */
static void assemble_row(const mg_rhs *rhs, const mg_level *level, const mg_box *box, int64_t j,
                         int64_t k, double *restrict row)
{
    const int64_t lo = box->lo[0], hi = box->hi[0], step = rhs->f.stride[0];
    const double *f = mg_array_at(&rhs->f, lo, j, k), defect = rhs->defect;
    if (step == 1)
        for (int64_t i = lo; i < hi; i++)
            row[i] = f[i - lo] - defect;
    else
        for (int64_t i = lo; i < hi; i++)
            row[i] = f[(i - lo) * step] - defect;
    for (int wall = 0; wall < 2 * level->dimension; wall++) {
        const mg_array *source = &rhs->source[wall];
        if (!source->data)
            continue;
        const int a = wall / 2;
        const int64_t next_to_wall = wall % 2 ? level->n[a] - 1 : 0;
        if (a == 0 && lo <= next_to_wall && next_to_wall < hi)
            row[next_to_wall] += *mg_array_at(source, 0, j, k);
        else if (a > 0 && next_to_wall == (a == 1 ? j : k))
            for (int64_t i = lo; i < hi; i++)
                row[i] += *mg_array_at(source, i, j, k);
    }
}

typedef struct {
    const mg_level *level;
    const mg_box *box;
    const mg_rhs *rhs;
    const mg_sums *sums;
    double *b;
    void *r;
    mg_precision precision;
    double level_scale, scale; /* `scale` applies after level_scale */
    mg_vector row[MG_CHANGE_SQUARES];
} residual_pass;

MG_INLINE void before_residual_row(void *context, const mg_star *s)
{
    const residual_pass *c = context;
    assemble_row(c->rhs, c->level, c->box, s->j, s->k, c->b);
}

MG_INLINE void residual_vector(void *context, const mg_star *s)
{
    residual_pass *c = context;
    const mg_vector b = mg_where(s->inside, c->level_scale * mg_load(c->b, s->i));
    const mg_vector u = mg_where(s->inside, s->centre);
    const mg_vector unscaled = mg_where(s->inside, mg_star_residual(s, b));
    const mg_vector r = c->scale * unscaled, scaled_b = c->scale * b;
    const mg_vector diagonal_u = c->scale * mg_star_diagonal(s) * u;
    narrow(c->precision, c->r, s->at, r);
    c->row[MG_RESIDUAL_SQUARES] += r * r;
    c->row[MG_DIAGONAL_SQUARES] += diagonal_u * diagonal_u;
    c->row[MG_RHS_SQUARES] += scaled_b * scaled_b;
    c->row[MG_RESIDUAL_SIZE] += magnitude(unscaled);
    c->row[MG_WEIGHTED_U] += mg_widths(c->level, s->i) * u;
}

MG_INLINE void after_residual_row(void *context, const mg_star *s)
{
    residual_pass *c = context;
    mg_vector *slice = mg_slice_of(c->sums, c->level, c->box, s->j, s->k);
    c->row[MG_WEIGHTED_U] *= mg_row_area(c->level, s->j, s->k);
    for (int n = 0; n < MG_CHANGE_SQUARES; n++) {
        slice[n] += c->row[n];
        c->row[n] = mg_all(0);
    }
}

static void residual(const mg_level *level, const mg_box *box, const mg_rhs *rhs, const double *u,
                     double level_scale, double scale, mg_precision precision, void *r,
                     const mg_sums *sums, mg_scratch *scratch)
{
    residual_pass c = {level, box,       rhs,         sums,  scratch->doubles,
                       r,     precision, level_scale, scale, {{0}}};
    mg_each_star(level, box, u, before_residual_row, residual_vector, after_residual_row, &c);
}

MG_INLINE void apply_vector(void *context, const mg_star *s)
{
    const residual_pass *c = context;
    const mg_vector r = mg_star_residual(s, c->level_scale * mg_load(c->b, s->i));
    mg_store(c->b, s->i, mg_where(s->inside, c->scale * r));
}

MG_INLINE void after_applied_row(void *context, const mg_star *s)
{
    const residual_pass *c = context;
    const mg_array row = {c->b, 0, {1, 0, 0}};
    const mg_box span = {{c->box->lo[0], s->j, s->k}, {c->box->hi[0], s->j + 1, s->k + 1}};
    mg_array_copy(&row, c->r, &span);
}

static void apply(const mg_level *level, const mg_box *box, const mg_rhs *rhs, const double *u,
                  double level_scale, double scale, const mg_array *out, mg_scratch *scratch)
{
    mg_array target = *out;
    residual_pass c = {
        level,         box, rhs, .b = scratch->doubles, .r = &target, .level_scale = level_scale,
        .scale = scale};
    mg_each_star(level, box, u, before_residual_row, apply_vector, after_applied_row, &c);
}

static void update(const mg_level *level, const mg_box *box, const mg_update *how, double *u,
                   const mg_sums *sums)
{
    const mg_box b = *box;
    const mg_update c = *how;
    MG_EACH_ROW (b, j, k) {
        const int64_t row = mg_row_at(level, j, k);
        mg_vector squares = mg_all(0);
        MG_EACH_VECTOR (b, i) {
            const mg_mask inside = mg_between(i, b.lo[0], b.hi[0]);
            mg_vector p = widen(c.precision, c.z, row + i) - c.mean;
            if (c.p) {
                p += c.beta * widen(c.precision, c.p, row + i);
                narrow(c.precision, c.p, row + i, mg_where(inside, p));
            }
            const mg_vector change = mg_where(inside, c.alpha * p - c.shift);
            mg_store(u, row + i, mg_load(u, row + i) + change);
            squares += (c.scale * change) * (c.scale * change);
        }
        mg_slice_of(sums, level, box, j, k)[MG_CHANGE_SQUARES] += squares;
    }
}

static void weigh(const mg_level *level, const mg_box *box, const mg_rhs *rhs,
                  mg_precision precision, const void *field, const mg_sums *sums,
                  mg_scratch *scratch)
{
    const mg_box b = *box;
    MG_EACH_ROW (b, j, k) {
        mg_vector sum = mg_all(0), size = mg_all(0);
        if (!field)
            assemble_row(rhs, level, box, j, k, scratch->doubles);
        MG_EACH_VECTOR (b, i) {
            const mg_vector value = field ? widen(precision, field, mg_row_at(level, j, k) + i)
                                          : mg_load(scratch->doubles, i);
            const mg_vector weighted =
                mg_where(mg_between(i, b.lo[0], b.hi[0]), mg_widths(level, i) * value);
            sum += weighted;
            size += magnitude(weighted);
        }
        mg_vector *slice = mg_slice_of(sums, level, box, j, k);
        slice[MG_WEIGHTED_VALUE] += mg_row_area(level, j, k) * sum;
        slice[MG_WEIGHTED_SIZE] += mg_row_area(level, j, k) * size;
    }
}

static void compare(const mg_level *level, const mg_box *box, const mg_rhs *exact, const double *u,
                    double scale, const mg_sums *sums, mg_scratch *scratch)
{
    MG_EACH_ROW (*box, j, k) {
        mg_vector *slice = mg_slice_of(sums, level, box, j, k);
        assemble_row(exact, level, box, j, k, scratch->doubles);
        MG_EACH_VECTOR (*box, i) {
            const mg_mask inside = mg_between(i, box->lo[0], box->hi[0]);
            const mg_vector value = mg_where(inside, mg_load(u, mg_row_at(level, j, k) + i));
            const mg_vector error = value - mg_where(inside, mg_load(scratch->doubles, i));
            slice[MG_U_SQUARES] += (scale * value) * (scale * value);
            slice[MG_ERROR_SQUARES] += (scale * error) * (scale * error);
        }
    }
}

const mg_outer_kernels MG_IN_VARIANT(mg_outer) = {residual, apply, update, weigh, compare};
