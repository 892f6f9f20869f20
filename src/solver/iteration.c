#include "solver/iteration.h"

#include <float.h>
#include <math.h>

/* The finest level's residual is scaled to about this norm, in the middle of float's safe range. */
static const double SCALED_NORM = 0x1p12, SCALED_RANGE = 0x1p24;

enum { SAMPLE_POINTS = 16 };

/* The weighted mean of a right-hand side, or else of one of the cycle's arrays. */
static double mean_of(mg_solver *solver, const mg_rhs *rhs, const void *field, double *mean_size)
{
    double sums[MG_SUMS];
    mg_queue_weighing(solver, rhs, field);
    mg_total(solver, MG_DOUBLE, MG_BIT(MG_WEIGHTED_VALUE) | MG_BIT(MG_WEIGHTED_SIZE), sums);
    if (mean_size)
        *mean_size = sums[MG_WEIGHTED_SIZE];
    return sums[MG_WEIGHTED_VALUE];
}

bool mg_find_defect(mg_iteration *it)
{
    double size;
    it->rhs.defect = mean_of(it->solver, &it->rhs, NULL, &size);
    /* Where the defect is most of f, what is left of f must not be the error in summing it. */
    if (fabs(it->rhs.defect) > 0.1 * size)
        it->rhs.defect += mean_of(it->solver, &it->rhs, NULL, NULL);
    if (it->solver->setting[MG_STOP_ON] == MG_STOP_ON_ERROR)
        it->exact.defect = mean_of(it->solver, &it->exact, NULL, NULL);
    return fabs(it->rhs.defect) > 1000 * DBL_EPSILON * size;
}

/* Sets what the tolerances are tested on, unless that is the residual. */
static void test_solution(mg_iteration *it, double change)
{
    mg_solver *solver = it->solver;
    double sums[MG_SUMS];
    mg_compare_solution(solver, &it->exact, it->scale, sums);
    const bool on_change = solver->setting[MG_STOP_ON] == MG_STOP_ON_CHANGE;
    it->tested = on_change ? change : sqrt(sums[MG_ERROR_SQUARES]) / it->scale;
    it->target = fmax(solver->setting[MG_TOLERANCE] * sqrt(sums[MG_U_SQUARES]) / it->scale,
                      solver->setting[MG_ABS_TOLERANCE]);
}

/* Not a power of two: so the cycle sees the same floats whatever the units of f are. */
static double scale_for(double size)
{
    return SCALED_NORM / fmin(fmax(size, 0x1p-1000), 0x1p1000);
}

double mg_true_norm(const mg_hierarchy *h, double squares, double scale)
{
    /* The product of the two scales can overflow, which would make any residual 0. */
    return sqrt(squares) / scale / h->constants.scale;
}

/* Whether a scaled norm is further than `range` from SCALED_NORM. If so, finds a better scale. */
static bool needs_new_scale(const mg_hierarchy *h, double squares, double size, double range,
                            double *scale)
{
    const double norm = sqrt(squares);
    if (size == 0 || !isfinite(size) || (norm > SCALED_NORM / range && norm < SCALED_NORM * range))
        return false;
    *scale = scale_for(size / sqrt((double)h->finest->unknowns));
    return true;
}

/* The residual of u, or of zero if that is NULL, at the current scale. `r` may be NULL. */
static mg_true_residual residual_of(const mg_iteration *it, const double *u, void *r)
{
    const mg_hierarchy *h = &it->solver->hierarchy;
    return (mg_true_residual){&it->rhs, u, h->constants.scale, it->scale, h->precision, .r = r};
}

/* Queues a residual of u, and its mean if a later update will need that. Returns the sums' bits. */
static unsigned queue_sums_of_u(mg_solver *solver, const mg_true_residual *how, bool last)
{
    const bool weighs = !last && solver->hierarchy.constants.singular;
    mg_queue_residual(solver, how, true);
    if (weighs)
        mg_queue_weighing(solver, NULL, how->u);
    return MG_BIT(MG_RESIDUAL_SQUARES) | MG_BIT(MG_DIAGONAL_SQUARES) | MG_BIT(MG_RESIDUAL_SIZE) |
           (weighs ? MG_BIT(MG_WEIGHTED_VALUE) : 0);
}

static void note_sums_of_u(mg_iteration *it, const double sums[MG_SUMS])
{
    const mg_hierarchy *h = &it->solver->hierarchy;
    it->tested = it->residual = mg_true_norm(h, sums[MG_RESIDUAL_SQUARES], it->scale);
    it->floor = DBL_EPSILON * mg_true_norm(h, sums[MG_DIAGONAL_SQUARES], it->scale) + it->noise;
    it->mean = sums[MG_WEIGHTED_VALUE];
}

static void store_transient_u(mg_iteration *it)
{
    if (it->transient)
        mg_queue_update(it->solver, &it->update);
    it->transient = false;
}

/*
 * One pass over u. The `first` also takes the residual of a zero guess, and one that is expected to
 * be the `last` also writes the caller's u.
 */
static void sum_residual(mg_iteration *it, bool first, bool last, double sums[MG_SUMS])
{
    mg_solver *solver = it->solver;
    mg_hierarchy *h = &solver->hierarchy;
    const bool loads = !last && (!it->zero || it->scaled_ahead);
    void *r = loads ? h->finest->f : NULL;
    const mg_true_residual of_zero = residual_of(it, NULL, it->zero ? r : NULL);
    const mg_true_residual of_u = residual_of(it, h->u, r);
    const mg_copy copy = {it->out, MG_DOUBLE, h->u, .factor = 1};
    unsigned which =
        solver->setting[MG_STOP_ON] == MG_STOP_ON_CHANGE ? MG_BIT(MG_CHANGE_SQUARES) : 0;
    const mg_transient transient = {&it->update, &of_u, &it->out};
    if (it->zero) {
        mg_queue_zero_test(h->finest, &it->out);
        which |= MG_BIT(MG_NONZEROS);
    } else if (it->transient && last) {
        mg_queue_transient(solver, &transient);
        which |= MG_BIT(MG_RESIDUAL_SQUARES);
    } else {
        store_transient_u(it);
        which |= queue_sums_of_u(solver, &of_u, last);
    }
    if (first) {
        mg_queue_residual(solver, &of_zero, true);
        which |= MG_BIT(MG_RHS_SQUARES) | MG_BIT(MG_RHS_SIZE);
    }
    if (last && !it->transient)
        mg_queue_delivery(h->finest, &copy);
    mg_flush(h->finest);
    mg_own_totals(solver, MG_DOUBLE, which, sums);
    sums[MG_WRONG_HALOS] = it->halo_unproven && mg_mend_halo_of_u(solver);
    it->halo_unproven = false;
    mg_team_reduce(&solver->team, sums, MG_SUMS, MG_SUM);
    if (it->zero) {
        sums[MG_RESIDUAL_SQUARES] = sums[MG_RHS_SQUARES];
        sums[MG_RESIDUAL_SIZE] = sums[MG_RHS_SIZE];
    }
    h->finest->f_has_halo = false;
    it->delivered = last;
    it->loaded = loads;
}

/* Gives the finest level the true residual, at a scale that suits it. */
static void take_residual(mg_iteration *it, bool first, bool last, double sums[MG_SUMS])
{
    mg_solver *solver = it->solver;
    mg_hierarchy *h = &solver->hierarchy;
    sum_residual(it, first, last, sums);
    if (sums[MG_WRONG_HALOS] > 0)
        sum_residual(it, first, last, sums);
    /* A last pass leaves the other sums at 0. They matter only if the solve goes on after all. */
    const double norm = mg_true_norm(h, sums[MG_RESIDUAL_SQUARES], it->scale);
    if (last && !(norm <= it->target && sums[MG_RESIDUAL_SQUARES] > DBL_MIN)) {
        last = false;
        sum_residual(it, first, last, sums);
    }
    const double change = sqrt(sums[MG_CHANGE_SQUARES]) / it->scale;
    if (needs_new_scale(h, sums[MG_RESIDUAL_SQUARES], sums[MG_RESIDUAL_SIZE], SCALED_RANGE,
                        &it->scale))
        sum_residual(it, first, last && !it->transient, sums);
    note_sums_of_u(it, sums);
    it->estimated = it->skipped = false;
    it->pending = 0;
    if (solver->setting[MG_STOP_ON] != MG_STOP_ON_RESIDUAL)
        test_solution(it, it->count > 0 ? change : INFINITY);
}

/* Beside a guess that is far too large or small, the squares of f need a scale of their own. */
static double norm_of_rhs(const mg_iteration *it, double sums[MG_SUMS])
{
    const mg_hierarchy *h = &it->solver->hierarchy;
    mg_true_residual how = residual_of(it, NULL, NULL);
    if (needs_new_scale(h, sums[MG_RHS_SQUARES], sums[MG_RHS_SIZE], 0x1p400, &how.scale)) {
        mg_queue_residual(it->solver, &how, true);
        mg_total(it->solver, MG_DOUBLE, MG_BIT(MG_RHS_SQUARES) | MG_BIT(MG_RHS_SIZE), sums);
    }
    return mg_true_norm(h, sums[MG_RHS_SQUARES], how.scale);
}

/* The largest sizes of f and of the guess, at a few points in the middle of each block. */
static void take_sample(const mg_iteration *it, double largest[2])
{
    const mg_array *arrays[2] = {&it->rhs.f, &it->out};
    mg_box box = it->solver->hierarchy.finest->layout.owned;
    for (int a = 0; a < 3; a++) {
        box.lo[a] = (box.lo[a] + box.hi[a]) / 2;
        box.hi[a] = mg_min(box.hi[a], box.lo[a] + (a == 0 ? SAMPLE_POINTS : 1));
    }
    for (int n = 0; n < 2; n++) {
        largest[n] = 0;
        MG_EACH_POINT (box, p)
            largest[n] = fmax(largest[n], fabs(*mg_array_at(arrays[n], p[0], p[1], p[2])));
    }
    mg_team_reduce(&it->solver->team, largest, 2, MG_MAXIMUM);
}

/*
 * A zero guess saves a field's write and read. Most others show themselves in a sample, which also
 * gives a scale. So one pass can check the guess, take the norm of f, and load it.
 */
static bool start_from_zero(mg_iteration *it, double sums[MG_SUMS])
{
    const mg_hierarchy *h = &it->solver->hierarchy;
    double largest[2];
    take_sample(it, largest);
    if (largest[1] != 0)
        return false;
    it->zero = true; /* until the pass shows otherwise */
    it->scaled_ahead = largest[0] > 0;
    it->scale = it->scaled_ahead
                    ? scale_for(largest[0] * h->constants.scale * sqrt((double)h->finest->unknowns))
                    : 1 / h->constants.scale;
    take_residual(it, true, false, sums);
    /* The pass caps f, so an infinity in it is left for the general case to find. */
    it->zero = sums[MG_NONZEROS] == 0 && isfinite(sums[MG_RHS_SIZE]);
    return it->zero;
}

void mg_start_iteration(mg_iteration *it)
{
    mg_solver *solver = it->solver;
    mg_hierarchy *h = &solver->hierarchy;
    const bool on_residual = solver->setting[MG_STOP_ON] == MG_STOP_ON_RESIDUAL;
    const mg_copy guess = {it->out, MG_DOUBLE, h->u, .factor = 1};
    double sums[MG_SUMS];
    it->noise = sqrt((double)h->finest->unknowns) *
                (DBL_EPSILON * fabs(it->rhs.defect) + DBL_TRUE_MIN / fmin(h->constants.scale, 1));
    if (!on_residual || !start_from_zero(it, sums)) {
        it->scale = 1 / h->constants.scale;
        mg_queue_copy_in(h->finest, &guess);
        take_residual(it, true, false, sums);
    }
    const double of_zero = norm_of_rhs(it, sums);
    it->reference = of_zero > 0 ? of_zero : it->residual;
    if (on_residual)
        it->target =
            fmax(solver->setting[MG_TOLERANCE] * it->reference, solver->setting[MG_ABS_TOLERANCE]);
    /* A guess that is returned as it is must first lose its mean. */
    it->estimated = it->mean != 0;
}

static double mean_of_correction(mg_solver *solver)
{
    const mg_hierarchy *h = &solver->hierarchy;
    return h->constants.singular ? mean_of(solver, NULL, h->finest->u, NULL) : 0;
}

static void rescale(mg_iteration *it)
{
    if (it->residual > 0 && isfinite(it->residual))
        it->scale = scale_for(it->residual * it->solver->hierarchy.constants.scale);
}

/* A `transient` update is only noted. */
static void apply_update(mg_iteration *it, mg_update update, bool transient)
{
    mg_hierarchy *h = &it->solver->hierarchy;
    /* With no cycle since mg_renew(), its steps are still queued, and point at it->update. */
    if (it->estimated && it->pending == 0)
        mg_flush(h->finest);
    rescale(it);
    update.precision = h->precision;
    update.z = h->finest->u;
    update.shift = it->mean;
    update.scale = it->solver->setting[MG_STOP_ON] == MG_STOP_ON_CHANGE ? it->scale : 0;
    update.ignores_u = it->zero || it->transient;
    if (it->transient) {
        update.kept = it->update.z;
        update.kept_alpha = it->update.alpha;
    }
    it->update = update;
    it->zero = false;
    it->transient = transient;
    if (!transient)
        it->halo_unproven |= mg_queue_update(it->solver, &it->update);
}

void mg_update_solution(mg_iteration *it, mg_update update)
{
    double sums[MG_SUMS];
    update.mean = mean_of_correction(it->solver);
    apply_update(it, update, it->transient);
    take_residual(it, false, it->estimated && it->tested <= it->target, sums);
}

void mg_settle(mg_iteration *it)
{
    mg_update_solution(it, (mg_update){.alpha = it->pending});
}

static void load_residual(mg_iteration *it, bool summed)
{
    mg_hierarchy *h = &it->solver->hierarchy;
    rescale(it);
    it->renewal = residual_of(it, it->zero ? NULL : h->u, h->finest->f);
    it->renewal.brief = true;
    it->transient_renewal = (mg_transient){&it->update, &it->renewal, NULL};
    if (it->transient)
        mg_queue_transient(it->solver, &it->transient_renewal);
    else
        mg_queue_residual(it->solver, &it->renewal, summed);
    if (h->finest->layout.seams)
        mg_flush(h->finest);
    h->finest->f_has_halo = false;
    it->loaded = true;
}

void mg_load_residual(mg_iteration *it)
{
    load_residual(it, false);
}

void mg_renew(mg_iteration *it)
{
    apply_update(it, (mg_update){.alpha = it->pending, .mean = mean_of_correction(it->solver)},
                 false);
    load_residual(it, false);
    it->pending = it->mean = 0;
}

void mg_renew_and_sum(mg_iteration *it)
{
    mg_hierarchy *h = &it->solver->hierarchy;
    it->earlier_squares = mg_probe_correction(h->finest);
    it->earlier_scale = it->scale;
    /* A monitor may ask for u at any time. */
    const bool transient = it->zero && h->kept && !it->solver->monitor;
    /* The correction keeps its mean, which saves a pass. The next update takes it out of u. */
    apply_update(it, (mg_update){.alpha = it->pending}, transient);
    if (transient) {
        void *correction = h->finest->u;
        h->finest->u = h->kept;
        h->kept = correction;
    }
    load_residual(it, true);
    it->pending = 0;
    it->skipped = false;
    it->owed = true;
}

double mg_collect_renewal(mg_iteration *it)
{
    const mg_hierarchy *h = &it->solver->hierarchy;
    enum { RESIDUAL, MEAN, EARLIER, PRESENT, COUNT };
    double own[MG_SUMS];
    mg_own_totals(it->solver, MG_DOUBLE, MG_BIT(MG_RESIDUAL_SQUARES) | MG_BIT(MG_WEIGHTED_VALUE),
                  own);
    double sums[COUNT] = {own[MG_RESIDUAL_SQUARES], own[MG_WEIGHTED_VALUE], it->earlier_squares,
                          mg_probe_correction(h->finest)};
    mg_team_reduce(&it->solver->team, sums, COUNT, MG_SUM);
    it->tested = it->residual = mg_true_norm(h, sums[RESIDUAL], it->scale);
    it->floor += DBL_EPSILON * mg_true_norm(h, sums[EARLIER], it->earlier_scale);
    it->mean = sums[MEAN];
    it->owed = false;
    return mg_true_norm(h, sums[PRESENT], it->scale);
}

void mg_copy_iterate(mg_iteration *it, const mg_array *out)
{
    mg_hierarchy *h = &it->solver->hierarchy;
    mg_grid *grid = h->finest;
    if (it->zero && !it->estimated) {
        mg_array_copy(&(mg_array){.data = &(double){0}}, out, &grid->layout.owned);
        return;
    }
    mg_copy copy = {*out, MG_DOUBLE, h->u, .factor = 1};
    if (it->estimated)
        copy = (mg_copy){*out,
                         h->precision,
                         grid->u,
                         .factor = it->pending,
                         .base = it->zero ? NULL : h->u,
                         .shift = it->mean + it->pending * mean_of_correction(it->solver)};
    mg_queue_copy_out(grid, &copy);
    mg_flush(grid);
}
