/*
 * The double-precision iteration around the cycle: the true residual on the way in, and the update
 * of u on the way out. Compiled for each instruction set.
 */
#include "kernels/variant.h"

#include <math.h>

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

/* Moves the points i to i + 2 MG_LANES - 1 of a row between a caller's array and a field. */
MG_INLINE void move_vectors(const mg_copy *c, bool out, double *caller, const int64_t at[2])
{
    mg_vector pair[2];
    MG_EACH_HALF (half) {
        if (out)
            pair[half] = c->factor * widen(c->precision, c->field, at[half]) - c->shift;
        else
            pair[half] = c->factor * (mg_load(caller, half * MG_LANES) - c->shift);
        if (out && c->base)
            pair[half] += mg_load(c->base, at[half]);
    }
    out ? mg_zip(pair) : mg_unzip(pair);
    MG_EACH_HALF (half) {
        if (out)
            mg_store(caller, half * MG_LANES, pair[half]);
        else
            narrow(c->precision, c->field, at[half], pair[half]);
    }
}

/* The same for `count` points, at any step in the caller's array. */
MG_APART void move_points(const mg_copy *c, bool out, double *caller, int64_t step, int64_t count,
                          const int64_t at[2])
{
    const mg_level field = {.precision = c->precision};
    for (int64_t i = 0; i < count; i++) {
        const int64_t place = at[i % 2] + i / 2;
        if (!out)
            mg_write(&field, c->field, place, c->factor * (caller[i * step] - c->shift));
        else
            caller[i * step] = c->factor * mg_read(&field, c->field, place) - c->shift +
                               (c->base ? c->base[place] : 0);
    }
}

/* How a field's rows lie: as in a level, or as in scratch. */
typedef struct {
    int64_t offset, odd, row, plane;
} placement;

MG_INLINE placement in_level(const mg_level *level)
{
    return (placement){0, level->odd, level->stride[1], level->stride[2]};
}

MG_INLINE placement in_scratch(const mg_level *level, const mg_box *chunk)
{
    const int64_t half = level->stride[1];
    return (placement){-2 * half * chunk->lo[1], half, 2 * half, 0};
}

MG_INLINE int64_t place_of(const placement *p, int64_t i, int64_t j, int64_t k)
{
    return p->offset + (i >> 1) + (i & 1) * p->odd + j * p->row + k * p->plane;
}

MG_INLINE void move_box(mg_copy c, bool out, placement field, const mg_box *shared,
                        mg_lookahead *ahead)
{
    const mg_box box = *shared;
    const int64_t lo = box.lo[0], n = box.hi[0] - lo, last = n - 2 * MG_LANES;
    mg_hint hint = mg_hint_for(ahead, shared, shared);
    MG_EACH_ROW (box, j, k) {
        double *caller = mg_array_at(&c.array, lo, j, k);
        const int64_t at[2] = {place_of(&field, lo, j, k), place_of(&field, lo + 1, j, k)};
        if (c.array.stride[0] != 1 || last < 0) {
            move_points(&(mg_copy){c.array, c.precision, c.field, c.factor, c.base, c.shift}, out,
                        caller, c.array.stride[0], n, (int64_t[]){at[0], at[1]});
            continue;
        }
        for (int64_t slot = 0; 2 * slot < last; slot += MG_LANES) {
            mg_fetch(&hint);
            move_vectors(&c, out, caller + 2 * slot, (int64_t[]){at[0] + slot, at[1] + slot});
        }
        /* The last vectors overlap those before, so that nothing past the row is touched. */
        move_vectors(
            &c, out, caller + last,
            (int64_t[]){place_of(&field, lo + last, j, k), place_of(&field, lo + last + 1, j, k)});
    }
}

/* Each has a copy of its own for the usual case, a plain field of doubles. */
static void move_in(const mg_copy *c, placement field, const mg_box *box, mg_lookahead *ahead)
{
    if (c->precision == MG_DOUBLE)
        move_box((mg_copy){c->array, MG_DOUBLE, c->field, c->factor, NULL, c->shift}, false, field,
                 box, ahead);
    else
        move_box(*c, false, field, box, ahead);
}

static void move_out(const mg_copy *c, placement field, const mg_box *box, mg_lookahead *ahead)
{
    if (c->precision == MG_DOUBLE && !c->base && c->factor == 1 && c->shift == 0)
        move_box((mg_copy){c->array, MG_DOUBLE, c->field, 1, NULL, 0}, true, field, box, ahead);
    else
        move_box(*c, true, field, box, ahead);
}

static void copy_in(const mg_level *level, const mg_box *box, const mg_copy *copy,
                    mg_scratch *scratch)
{
    move_in(copy, in_level(level), box, scratch->ahead);
}

static void copy_out(const mg_level *level, const mg_box *box, const mg_copy *copy,
                     mg_scratch *scratch)
{
    move_out(copy, in_level(level), box, scratch->ahead);
}

static bool is_sound(const mg_level *level, const mg_box *box, const mg_sums *sums)
{
    const int64_t *lo = box->lo, *hi = box->hi;
    const mg_vector *last = mg_sum_of(sums, MG_RESIDUAL_SQUARES, level, box, hi[1] - 1, hi[2] - 1);
    for (const mg_vector *sum = mg_sum_of(sums, MG_RESIDUAL_SQUARES, level, box, lo[1], lo[2]);
         sum <= last; sum++)
        for (int lane = 0; lane < MG_LANES; lane++)
            if (!isfinite((*sum)[lane]))
                return false;
    return true;
}

static bool is_zero(const mg_array *array, const mg_box *box)
{
    const int64_t n = box->hi[0] - box->lo[0], step = array->stride[0];
    const int64_t last = step == 1 ? n - MG_LANES : -1;
    for (int64_t k = box->lo[2]; k < box->hi[2]; k++) {
        mg_mask bits = {0};
        int64_t any = 0;
        for (int64_t j = box->lo[1]; j < box->hi[1] && !(any | bits[0]); j++) {
            const double *row = mg_array_at(array, box->lo[0], j, k);
            for (int64_t i = 0; i < n && last < 0; i++)
                any |= row[i * step] != 0;
            for (int64_t i = 0; i < last; i += MG_LANES)
                bits |= (mg_mask)mg_load(row, i);
            if (last >= 0)
                bits |= (mg_mask)mg_load(row, last);
        }
        for (int lane = 0; lane < MG_LANES; lane++)
            any |= bits[lane];
        if (any)
            return false;
    }
    return true;
}

/* A chunk's rows of the right-hand side times `factor`, into the scratch. */
static void assemble(const mg_rhs *rhs, double factor, const mg_level *level, const mg_box *chunk,
                     mg_scratch *scratch)
{
    const placement rows = in_scratch(level, chunk);
    const mg_copy copy = {rhs->f, MG_DOUBLE, scratch->doubles, factor, .shift = rhs->defect};
    move_in(&copy, rows, chunk, scratch->ahead);
    for (int wall = 0; wall < 2 * level->dimension; wall++) {
        if (!rhs->source[wall].data)
            continue;
        const int a = wall / 2;
        mg_box beside = *chunk;
        beside.lo[a] = mg_max(beside.lo[a], wall % 2 ? level->n[a] - 1 : 0);
        beside.hi[a] = mg_min(beside.hi[a], wall % 2 ? level->n[a] : 1);
        MG_EACH_POINT (beside, p)
            scratch->doubles[place_of(&rows, p[0], p[1], p[2])] +=
                factor * *mg_array_at(&rhs->source[wall], p[0], p[1], p[2]);
    }
}

typedef struct {
    mg_tally tally;
    mg_true_residual how;
    double *b; /* the chunk's rows of the right-hand side */
    placement rows;
} residual_pass;

MG_INLINE double *rhs_under(const residual_pass *c, const mg_star *s)
{
    return c->b + place_of(&c->rows, s->half, s->j, 0) + s->slot;
}

MG_INLINE mg_vector unscaled_residual(const residual_pass *c, const mg_star *s)
{
    return mg_where(s->inside, mg_star_residual(s, mg_load(rhs_under(c, s), 0)));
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

MG_APART void residual_of_zero(const mg_level *level, const mg_box *chunk, mg_true_residual how,
                               const mg_sums *sums, const double *b)
{
    const mg_span span = mg_span_of(chunk);
    const placement from = in_scratch(level, chunk), to = in_level(level);
    MG_EACH_ROW (*chunk, j, k) {
        mg_vector squares[2] = {{0}}, size[2] = {{0}};
        MG_EACH_SLOT (span, slot) {
            MG_EACH_HALF (half) {
                const mg_vector value = mg_load(b, place_of(&from, half, j, k) + slot);
                const mg_vector unscaled = mg_clip(&span, slot, half, value, mg_all(0));
                const mg_vector r = how.scale * unscaled;
                if (how.r)
                    narrow(how.precision, how.r, place_of(&to, half, j, k) + slot, r);
                squares[half] += r * r;
                size[half] += magnitude(unscaled);
            }
        }
        if (!sums)
            continue;
        *mg_sum_of(sums, MG_RHS_SQUARES, level, chunk, j, k) += squares[0] + squares[1];
        *mg_sum_of(sums, MG_RHS_SIZE, level, chunk, j, k) += size[0] + size[1];
    }
}

MG_INLINE void residual_of_u(const mg_level *level, const mg_box *chunk, mg_true_residual how,
                             const mg_sums *sums, mg_scratch *scratch)
{
    const mg_stage stars = mg_stars(level, chunk, how.u, scratch);
    residual_pass c = {
        {3, .row = scratch->tallies}, how, scratch->doubles, in_scratch(level, chunk)};
    mg_each_star(&stars, MG_ALL_COLOURS, residual_vector, mg_tally_run, &c);
    mg_tally_chunk(&c.tally, level, chunk, false, sums);
}

static void residual(const mg_level *level, const mg_box *box, const mg_true_residual *how,
                     const mg_sums *sums, mg_scratch *scratch)
{
    MG_EACH_CHUNK (level, box, chunk) {
        assemble(how->rhs, how->level_scale, level, &chunk, scratch);
        if (how->u)
            residual_of_u(level, &chunk, *how, sums, scratch);
        else
            residual_of_zero(level, &chunk, *how, sums, scratch->doubles);
    }
}

MG_INLINE void apply_vector(void *context, const mg_star *s)
{
    const residual_pass *c = context;
    mg_store(rhs_under(c, s), 0, unscaled_residual(c, s));
}

static void apply(const mg_level *level, const mg_box *box, const mg_true_residual *how,
                  const mg_array *out, mg_scratch *scratch)
{
    MG_EACH_CHUNK (level, box, chunk) {
        const mg_stage stars = mg_stars(level, &chunk, how->u, scratch);
        residual_pass c = {.b = scratch->doubles, in_scratch(level, &chunk)};
        assemble(how->rhs, how->level_scale, level, &chunk, scratch);
        mg_each_star(&stars, MG_ALL_COLOURS, apply_vector, NULL, &c);
        move_out(&(mg_copy){*out, MG_DOUBLE, c.b, .factor = how->scale}, c.rows, &chunk,
                 scratch->ahead);
    }
}

MG_INLINE void update_box(const mg_level *level, const mg_box *box, mg_update c, double *u,
                          const mg_sums *sums, mg_scratch *scratch)
{
    const mg_span span = mg_span_of(box);
    mg_hint hint = mg_hint_for(scratch->ahead, box, u);
    const mg_vector zero = mg_all(0);
    MG_EACH_ROW (*box, j, k) {
        const int64_t row[2] = {mg_place(level, 0, j, k), mg_place(level, 1, j, k)};
        mg_vector squares[2] = {zero, zero};
        MG_EACH_SLOT (span, slot) {
            mg_fetch(&hint);
            MG_EACH_HALF (half) {
                const int64_t at = row[half] + slot;
                mg_vector p = widen(c.precision, c.z, at) - c.mean;
                if (c.p) {
                    p += c.beta * widen(c.precision, c.p, at);
                    narrow(c.precision, c.p, at, mg_clip(&span, slot, half, p, zero));
                }
                const mg_vector change = mg_clip(&span, slot, half, c.alpha * p - c.shift, zero);
                mg_store(u, at, c.from_zero ? change : mg_load(u, at) + change);
                if (c.scale != 0)
                    squares[half] += (c.scale * change) * (c.scale * change);
            }
        }
        if (c.scale != 0)
            *mg_sum_of(sums, MG_CHANGE_SQUARES, level, box, j, k) += squares[0] + squares[1];
    }
}

static void update(const mg_level *level, const mg_box *box, const mg_update *how, double *u,
                   const mg_sums *sums, mg_scratch *scratch)
{
    /* The default methods have copies of their own, in which the other terms fold away. */
    mg_update usual = *how;
    usual.precision = MG_FLOAT;
    usual.scale = 0;
    if (how->precision != MG_FLOAT || how->scale != 0)
        update_box(level, box, *how, u, sums, scratch);
    else if (usual.p)
        update_box(level, box, usual, u, sums, scratch); // NOLINT(bugprone-branch-clone)
    else
        update_box(level, box, usual, u, sums, scratch);
}

MG_INLINE void weigh_rows(const mg_level *level, const mg_box *box, mg_precision precision,
                          const void *field, placement rows, const mg_sums *sums)
{
    const mg_span span = mg_span_of(box);
    MG_EACH_ROW (*box, j, k) {
        mg_vector sum = mg_all(0), size = mg_all(0);
        MG_EACH_SLOT (span, slot) {
            mg_vector pair[2];
            MG_EACH_HALF (half)
                pair[half] = mg_load(level->width[0], 2 * slot + half * MG_LANES);
            mg_unzip(pair);
            MG_EACH_HALF (half) {
                pair[half] *= widen(precision, field, place_of(&rows, half, j, k) + slot);
                pair[half] = mg_clip(&span, slot, half, pair[half], mg_all(0));
            }
            sum += pair[0] + pair[1];
            size += magnitude(pair[0]) + magnitude(pair[1]);
        }
        *mg_sum_of(sums, MG_WEIGHTED_VALUE, level, box, j, k) += mg_row_area(level, j, k) * sum;
        *mg_sum_of(sums, MG_WEIGHTED_SIZE, level, box, j, k) += mg_row_area(level, j, k) * size;
    }
}

static void weigh(const mg_level *level, const mg_box *box, const mg_rhs *rhs,
                  mg_precision precision, const void *field, const mg_sums *sums,
                  mg_scratch *scratch)
{
    if (field) {
        weigh_rows(level, box, precision, field, in_level(level), sums);
        return;
    }
    MG_EACH_CHUNK (level, box, chunk) {
        assemble(rhs, 1, level, &chunk, scratch);
        weigh_rows(level, &chunk, MG_DOUBLE, scratch->doubles, in_scratch(level, &chunk), sums);
    }
}

static void compare(const mg_level *level, const mg_box *box, const mg_rhs *exact, const double *u,
                    double scale, const mg_sums *sums, mg_scratch *scratch)
{
    const mg_span span = mg_span_of(box);
    MG_EACH_ROW (*box, j, k) {
        const mg_box row = {{box->lo[0], j, k}, {box->hi[0], j + 1, k + 1}};
        assemble(exact, scale, level, &row, scratch);
        MG_EACH_SLOT (span, slot) {
            MG_EACH_HALF (half) {
                const mg_vector own = scale * mg_load(u, mg_place(level, half, j, k) + slot);
                const mg_vector wanted = mg_load(scratch->doubles, half * level->stride[1] + slot);
                const mg_vector value = mg_clip(&span, slot, half, own, mg_all(0));
                const mg_vector error = mg_clip(&span, slot, half, own - wanted, mg_all(0));
                *mg_sum_of(sums, MG_U_SQUARES, level, box, j, k) += value * value;
                *mg_sum_of(sums, MG_ERROR_SQUARES, level, box, j, k) += error * error;
            }
        }
    }
}

const mg_outer_kernels MG_IN_VARIANT(mg_outer) = {residual, apply,    update,   weigh,  compare,
                                                  copy_in,  copy_out, is_sound, is_zero};
