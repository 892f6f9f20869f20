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
    mg_vector wide;
    for (int lane = 0; lane < MG_LANES; lane++)
        wide[lane] = ((const float *)array)[at + lane];
    return wide;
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

/* One row of a caller's array, within a box. */
typedef struct {
    double *first;
    int64_t lo, hi, step;
} caller_row;

MG_INLINE caller_row row_of(const mg_array *array, const mg_box *box, int64_t j, int64_t k)
{
    return (caller_row){mg_array_at(array, box->lo[0], j, k), box->lo[0], box->hi[0],
                        array->stride[0]};
}

MG_INLINE bool is_contiguous(const caller_row *row, int64_t slot)
{
    return row->step == 1 && 2 * slot >= row->lo && 2 * (slot + MG_LANES) <= row->hi;
}

/* The two halves of a row at a slot, with `outside` in the lanes that the box lacks. */
MG_INLINE void read_pair(const caller_row *row, int64_t slot, double outside, mg_vector pair[2])
{
    const int64_t start = 2 * slot - row->lo;
    if (is_contiguous(row, slot)) {
        MG_EACH_HALF (half)
            pair[half] = mg_load(row->first, start + half * MG_LANES);
        mg_unzip(pair);
        return;
    }
    MG_EACH_HALF (half) {
        pair[half] = mg_all(0);
        for (int lane = 0; lane < MG_LANES; lane++) {
            const int64_t i = start + 2 * lane + half;
            pair[half][lane] =
                i >= 0 && i < row->hi - row->lo ? row->first[i * row->step] : outside;
        }
    }
}

MG_INLINE void write_pair(const caller_row *row, int64_t slot, mg_vector pair[2])
{
    const int64_t start = 2 * slot - row->lo;
    if (is_contiguous(row, slot)) {
        mg_zip(pair);
        MG_EACH_HALF (half)
            mg_store(row->first, start + half * MG_LANES, pair[half]);
        return;
    }
    MG_EACH_HALF (half) {
        for (int lane = 0; lane < MG_LANES; lane++) {
            const int64_t i = start + 2 * lane + half;
            if (i >= 0 && i < row->hi - row->lo)
                row->first[i * row->step] = pair[half][lane];
        }
    }
}

static void copy_in(const mg_level *level, const mg_box *box, const mg_copy *copy)
{
    const mg_copy c = *copy;
    const mg_span span = mg_span_of(box);
    MG_EACH_ROW (*box, j, k) {
        const caller_row row = row_of(&c.array, box, j, k);
        const int64_t at[2] = {mg_place(level, 0, j, k), mg_place(level, 1, j, k)};
        MG_EACH_SLOT (span, slot) {
            mg_vector pair[2];
            read_pair(&row, slot, 0, pair);
            MG_EACH_HALF (half)
                narrow(c.precision, c.field, at[half] + slot, c.factor * pair[half]);
        }
    }
}

static void copy_out(const mg_level *level, const mg_box *box, const mg_copy *copy)
{
    const mg_copy c = *copy;
    const mg_span span = mg_span_of(box);
    MG_EACH_ROW (*box, j, k) {
        const caller_row row = row_of(&c.array, box, j, k);
        const int64_t at[2] = {mg_place(level, 0, j, k), mg_place(level, 1, j, k)};
        MG_EACH_SLOT (span, slot) {
            mg_vector pair[2];
            MG_EACH_HALF (half) {
                pair[half] = c.factor * widen(c.precision, c.field, at[half] + slot) - c.shift;
                if (c.base)
                    pair[half] += mg_load(c.base, at[half] + slot);
            }
            write_pair(&row, slot, pair);
        }
    }
}

static bool is_zero(const mg_array *array, const mg_box *box)
{
    MG_EACH_ROW (*box, j, k) {
        const caller_row row = row_of(array, box, j, k);
        const int64_t n = row.hi - row.lo, whole = row.step == 1 ? n & -MG_LANES : 0;
        mg_mask lanes = {0};
        for (int64_t i = 0; i < whole; i += MG_LANES)
            lanes |= mg_load(row.first, i) != 0;
        int64_t any = 0;
        for (int64_t i = whole; i < n; i++)
            any |= row.first[i * row.step] != 0;
        for (int lane = 0; lane < MG_LANES; lane++)
            any |= lanes[lane];
        if (any)
            return false;
    }
    return true;
}

/* One row of the right-hand side, into scratch. The rest of its vectors is zero. */
static void assemble_row(const mg_rhs *rhs, const mg_level *level, const mg_box *box, int64_t j,
                         int64_t k, double *b)
{
    const caller_row f = row_of(&rhs->f, box, j, k);
    const mg_span span = mg_span_of(box);
    const int64_t odd = level->stride[1];
    const double defect = rhs->defect;
    MG_EACH_SLOT (span, slot) {
        mg_vector pair[2];
        read_pair(&f, slot, defect, pair);
        MG_EACH_HALF (half)
            mg_store(b, half * odd + slot, pair[half] - defect);
    }
    for (int wall = 0; wall < 2 * level->dimension; wall++) {
        if (!rhs->source[wall].data)
            continue;
        const int a = wall / 2;
        const int64_t next_to_wall = wall % 2 ? level->n[a] - 1 : 0;
        const int64_t lo = a ? f.lo : mg_max(f.lo, next_to_wall);
        const int64_t hi = a ? f.hi : mg_min(f.hi, next_to_wall + 1);
        for (int64_t i = lo; i < hi && (a == 0 || next_to_wall == (a == 1 ? j : k)); i++)
            b[i / 2 + i % 2 * odd] += *mg_array_at(&rhs->source[wall], i, j, k);
    }
}

typedef struct {
    mg_tally tally;
    mg_true_residual how;
    double *b; /* the chunk's rows of the right-hand side */
    int64_t first_row, odd;
} residual_pass;

static void assemble_chunk(const mg_rhs *rhs, const mg_level *level, const mg_box *chunk, double *b)
{
    MG_EACH_ROW (*chunk, j, k)
        assemble_row(rhs, level, chunk, j, k, b + 2 * (j - chunk->lo[1]) * level->stride[1]);
}

MG_INLINE double *rhs_under(const residual_pass *c, const mg_star *s)
{
    return c->b + (2 * (s->j - c->first_row) + s->half) * c->odd + s->slot;
}

MG_INLINE mg_vector unscaled_residual(const residual_pass *c, const mg_star *s)
{
    return mg_where(s->inside,
                    mg_star_residual(s, c->how.level_scale * mg_load(rhs_under(c, s), 0)));
}

MG_INLINE void residual_vector(void *context, const mg_star *s)
{
    residual_pass *c = context;
    const mg_vector unscaled = unscaled_residual(c, s), r = c->how.scale * unscaled;
    const mg_vector diagonal_u =
        mg_where(s->inside, c->how.scale * mg_star_diagonal(s)) * s->centre;
    if (c->how.r)
        narrow(c->how.precision, c->how.r, s->at, r);
    c->tally.run[MG_RESIDUAL_SQUARES] += r * r;
    c->tally.run[MG_DIAGONAL_SQUARES] += diagonal_u * diagonal_u;
    c->tally.run[MG_RESIDUAL_SIZE] += magnitude(unscaled);
}

static void residual_of_zero(const mg_level *level, const mg_box *box, mg_true_residual how,
                             const mg_sums *sums, double *b)
{
    const mg_span span = mg_span_of(box);
    const int64_t odd = level->stride[1];
    MG_EACH_ROW (*box, j, k) {
        const int64_t at[2] = {mg_place(level, 0, j, k), mg_place(level, 1, j, k)};
        mg_vector squares[2] = {{0}}, size[2] = {{0}};
        assemble_row(how.rhs, level, box, j, k, b);
        MG_EACH_SLOT (span, slot) {
            MG_EACH_HALF (half) {
                const mg_vector unscaled = how.level_scale * mg_load(b, half * odd + slot);
                const mg_vector r = how.scale * unscaled;
                if (how.r)
                    narrow(how.precision, how.r, at[half] + slot, r);
                squares[half] += r * r;
                size[half] += magnitude(unscaled);
            }
        }
        if (!sums)
            continue;
        *mg_sum_of(sums, MG_RHS_SQUARES, level, box, j, k) += squares[0] + squares[1];
        *mg_sum_of(sums, MG_RHS_SIZE, level, box, j, k) += size[0] + size[1];
    }
}

static void residual(const mg_level *level, const mg_box *box, const mg_true_residual *how,
                     const mg_sums *sums, mg_scratch *scratch)
{
    if (!how->u) {
        residual_of_zero(level, box, *how, sums, scratch->doubles);
        return;
    }
    residual_pass c = {{3, .row = scratch->tallies}, *how, scratch->doubles, 0, level->stride[1]};
    MG_EACH_CHUNK (level, box, chunk) {
        const mg_stage stars = mg_stars(level, &chunk, how->u, scratch);
        c.first_row = chunk.lo[1];
        assemble_chunk(how->rhs, level, &chunk, c.b);
        mg_each_star(&stars, MG_ALL_COLOURS, residual_vector, mg_tally_run, &c);
        mg_tally_chunk(&c.tally, level, &chunk, false, sums);
    }
}

MG_INLINE void apply_vector(void *context, const mg_star *s)
{
    const residual_pass *c = context;
    mg_store(rhs_under(c, s), 0, c->how.scale * unscaled_residual(c, s));
}

static void apply(const mg_level *level, const mg_box *box, const mg_true_residual *how,
                  const mg_array *out, mg_scratch *scratch)
{
    residual_pass c = {.how = *how, .b = scratch->doubles, .odd = level->stride[1]};
    const mg_level one_row = {.odd = c.odd};
    MG_EACH_CHUNK (level, box, chunk) {
        const mg_stage stars = mg_stars(level, &chunk, how->u, scratch);
        c.first_row = chunk.lo[1];
        assemble_chunk(how->rhs, level, &chunk, c.b);
        mg_each_star(&stars, MG_ALL_COLOURS, apply_vector, NULL, &c);
        MG_EACH_ROW (chunk, j, k) {
            const mg_copy copy = {*out, MG_DOUBLE, c.b + 2 * (j - c.first_row) * c.odd,
                                  .factor = 1};
            copy_out(&one_row, &(mg_box){{box->lo[0], j, k}, {box->hi[0], j + 1, k + 1}}, &copy);
        }
    }
}

static void update(const mg_level *level, const mg_box *box, const mg_update *how, double *u,
                   const mg_sums *sums)
{
    const mg_span span = mg_span_of(box);
    const mg_update c = *how;
    const mg_vector zero = mg_all(0);
    MG_EACH_ROW (*box, j, k) {
        const int64_t row[2] = {mg_place(level, 0, j, k), mg_place(level, 1, j, k)};
        mg_vector squares[2] = {zero, zero};
        MG_EACH_SLOT (span, slot) {
            MG_EACH_HALF (half) {
                const int64_t at = row[half] + slot;
                mg_vector p = widen(c.precision, c.z, at) - c.mean;
                if (c.p) {
                    p += c.beta * widen(c.precision, c.p, at);
                    narrow(c.precision, c.p, at, mg_clip(&span, slot, half, p, zero));
                }
                const mg_vector change = mg_clip(&span, slot, half, c.alpha * p - c.shift, zero);
                mg_store(u, at, c.from_zero ? change : mg_load(u, at) + change);
                squares[half] += (c.scale * change) * (c.scale * change);
            }
        }
        *mg_sum_of(sums, MG_CHANGE_SQUARES, level, box, j, k) += squares[0] + squares[1];
    }
}

static void weigh(const mg_level *level, const mg_box *box, const mg_rhs *rhs,
                  mg_precision precision, const void *field, const mg_sums *sums,
                  mg_scratch *scratch)
{
    const mg_span span = mg_span_of(box);
    const int64_t odd = field ? level->odd : level->stride[1];
    MG_EACH_ROW (*box, j, k) {
        const int64_t row = field ? mg_place(level, 0, j, k) : 0;
        mg_vector sum = mg_all(0), size = mg_all(0);
        if (!field)
            assemble_row(rhs, level, box, j, k, scratch->doubles);
        MG_EACH_SLOT (span, slot) {
            mg_vector pair[2];
            MG_EACH_HALF (half)
                pair[half] = mg_load(level->width[0], 2 * slot + half * MG_LANES);
            mg_unzip(pair);
            MG_EACH_HALF (half) {
                const int64_t at = row + half * odd + slot;
                pair[half] *= field ? widen(precision, field, at) : mg_load(scratch->doubles, at);
                pair[half] = mg_clip(&span, slot, half, pair[half], mg_all(0));
            }
            sum += pair[0] + pair[1];
            size += magnitude(pair[0]) + magnitude(pair[1]);
        }
        *mg_sum_of(sums, MG_WEIGHTED_VALUE, level, box, j, k) += mg_row_area(level, j, k) * sum;
        *mg_sum_of(sums, MG_WEIGHTED_SIZE, level, box, j, k) += mg_row_area(level, j, k) * size;
    }
}

static void compare(const mg_level *level, const mg_box *box, const mg_rhs *exact, const double *u,
                    double scale, const mg_sums *sums, mg_scratch *scratch)
{
    const mg_span span = mg_span_of(box);
    MG_EACH_ROW (*box, j, k) {
        assemble_row(exact, level, box, j, k, scratch->doubles);
        MG_EACH_SLOT (span, slot) {
            MG_EACH_HALF (half) {
                const mg_vector own = mg_load(u, mg_place(level, half, j, k) + slot);
                const mg_vector value = mg_clip(&span, slot, half, own, mg_all(0));
                const mg_vector error =
                    value - mg_load(scratch->doubles, half * level->stride[1] + slot);
                *mg_sum_of(sums, MG_U_SQUARES, level, box, j, k) +=
                    (scale * value) * (scale * value);
                *mg_sum_of(sums, MG_ERROR_SQUARES, level, box, j, k) +=
                    (scale * error) * (scale * error);
            }
        }
    }
}

const mg_outer_kernels MG_IN_VARIANT(mg_outer) = {residual, apply,   update,   weigh,
                                                  compare,  copy_in, copy_out, is_zero};
