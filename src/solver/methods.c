/* One iteration of each method. */
#include "solver/cycle.h"
#include "solver/iteration.h"

#include <float.h>
#include <math.h>

/* On a smaller grid, too few rounding errors meet to average out, and a pass saved is no gain. */
enum { FEWEST_TO_RENEW = 10000 };

/* Beyond this condition number, one cycle may be all that a correction in float is good for. */
static const double MOST_CONDITION_TO_SKIP = 5e4;

/* By which a bold cycle cuts the residual, once the first has run. */
static const double BOLD_FACTOR = 1.3e-3;

/*
 * Flexible conjugate gradients. The new direction p = z + beta p is made A-orthogonal to the last
 * one outright, and the step minimises the error's energy along it. That is ordinary CG when the
 * preconditioner is symmetric, and still descends when it is not. The residual r is always the true
 * one, so no recurrence can drift from it.
 */
static void conjugate_gradient_step(mg_iteration *it)
{
    mg_solver *solver = it->solver;
    if (mg_is_multigrid(solver))
        mg_apply_preconditioner(solver->hierarchy.finest);
    else
        solver->result.work_units += 1;
    double sums[MG_SUMS];
    mg_direction_products(solver, sums);

    double beta = it->curvature > 0 ? -sums[MG_P_AZ] / it->curvature : 0;
    if (sums[MG_Z_AZ] + beta * sums[MG_P_AZ] < 1e-6 * sums[MG_Z_AZ])
        beta = 0; /* z lies along p, and rounding is all that would be left of it */
    it->curvature = sums[MG_Z_AZ] + beta * sums[MG_P_AZ];
    const double slope = sums[MG_Z_R] + beta * sums[MG_P_R];
    const double alpha = it->curvature <= 0 ? 0 : slope / it->curvature / it->scale;

    it->gain = fabs(alpha) * sqrt(fabs(it->curvature));
    it->total_gain += it->gain;
    mg_update_solution(it, (mg_update){.p = solver->hierarchy.p, .beta = beta, .alpha = alpha});
}

/* Whether the iterations to come would be held back by this correction's rounding errors. */
static bool correction_is_spent(const mg_iteration *it, double factor, double diagonal_norm)
{
    const bool single = it->solver->hierarchy.precision == MG_FLOAT;
    const double own_floor = (single ? FLT_EPSILON : DBL_EPSILON) * diagonal_norm;
    /* The next correction removes rounding errors readily, but the last should be clear of them. */
    const double next = factor * it->residual, margin = next < 3 * it->target ? 3 : 0.3;
    const double floor = margin * own_floor + 4 * (it->floor + DBL_EPSILON * diagonal_norm);
    if (!(it->residual > floor) || (single && !(factor < 0.9)))
        return true;
    /* If one new correction will be needed and will do, it may as well start now. */
    const bool one_will_do = single && 3 * it->grain * it->residual < it->target;
    return (next < floor || one_will_do) && it->target < fmax(floor, own_floor);
}

double mg_current_residual(const mg_iteration *it)
{
    double sums[MG_SUMS];
    if (!it->skipped)
        return it->residual;
    mg_measure_correction(it->solver, sums);
    return mg_true_norm(&it->solver->hierarchy, sums[MG_RESIDUAL_SQUARES], it->scale);
}

/*
 * Whether a correction's first cycle is sure to be followed by a second. Then it need not be
 * measured, and the two share a pass over the finest level.
 */
static bool needs_second_cycle(const mg_iteration *it)
{
    const mg_hierarchy *h = &it->solver->hierarchy;
    if (!h->textbook || !mg_is_multigrid(it->solver) || h->precision != MG_FLOAT ||
        h->finest->unknowns < FEWEST_TO_RENEW)
        return false;
    /* No correction in float can reach a target this far off. */
    if (it->count == 1)
        return it->target < FLT_EPSILON / 4 * it->residual &&
               (h->bold || h->condition < MOST_CONDITION_TO_SKIP);
    /* Later, the last factor and the last correction's floor are guides, given wide margins. */
    const bool one_falls_short = it->factor * it->residual > 20 * it->target;
    const bool float_lasts_for_two = 3 * it->grain < it->factor * it->factor;
    const bool floor_is_below_target = h->bold && it->grain * it->residual < 2 * it->target;
    return one_falls_short && (float_lasts_for_two || floor_is_below_target);
}

/* Estimates the residual from the correction's, and starts a new correction if it is time. */
static void assess_correction(mg_iteration *it)
{
    const mg_hierarchy *h = &it->solver->hierarchy;
    double sums[MG_SUMS];
    mg_measure_correction(it->solver, sums);
    const double residual = mg_true_norm(h, sums[MG_RESIDUAL_SQUARES], it->scale);
    const double diagonal_norm = mg_true_norm(h, sums[MG_DIAGONAL_SQUARES], it->scale);
    const double factor = it->skipped ? sqrt(residual / it->residual) : residual / it->residual;
    it->skipped = false;
    it->grain = FLT_EPSILON * diagonal_norm / it->start;
    it->tested = it->residual = residual;
    it->factor = it->count > 1 ? factor : 0;
    if (!correction_is_spent(it, factor, diagonal_norm))
        return;
    const double floor = it->floor + DBL_EPSILON * diagonal_norm;
    const bool estimate_will_do = factor < 0.5 && residual > it->target && residual > 1e4 * floor &&
                                  h->finest->unknowns >= FEWEST_TO_RENEW;
    if (estimate_will_do && mg_is_multigrid(it->solver)) {
        it->floor = floor;
        mg_renew(it);
    } else {
        mg_settle(it);
    }
}

static void learn_from_renewal(mg_iteration *it)
{
    const double diagonal_norm = mg_collect_renewal(it);
    it->start = it->residual;
    it->factor = BOLD_FACTOR;
    it->grain = it->start > 0 ? FLT_EPSILON * diagonal_norm / it->start : 0;
}

/* A cycle, a full-multigrid pass or a sweep, on the correction. */
static void stationary_step(mg_iteration *it)
{
    mg_solver *solver = it->solver;
    const double *setting = solver->setting;
    mg_grid *finest = solver->hierarchy.finest;
    const mg_cycle_shape shape = (mg_cycle_shape)setting[MG_CYCLE];
    /* Two bold cycles would outrun a first correction's digits, but not a second's. */
    if (it->skipped && it->count == 2 && solver->hierarchy.bold)
        mg_renew_and_sum(it);
    const bool fresh = it->pending == 0;
    if (fresh)
        it->start = it->residual;
    if (setting[MG_METHOD] == MG_METHOD_FMG && it->count == 1) {
        mg_full_multigrid(finest, shape);
    } else {
        if (fresh)
            mg_zero(finest);
        if (setting[MG_METHOD] == MG_METHOD_SMOOTHER)
            mg_relax(finest, (mg_sweeps){.count = 1});
        else
            mg_cycle(finest, solver->hierarchy.opens && it->count == 1 ? MG_OPENING_CYCLE : shape,
                     false);
    }
    if (it->owed)
        learn_from_renewal(it);
    it->pending = 1 / it->scale;
    it->estimated = true;
    /* A forecast, from the last cycle's factor. */
    const double gain = it->skipped ? it->factor * it->factor : it->factor;
    it->tested = it->factor > 0 ? gain * it->residual : INFINITY;

    /* A coarse solver cannot improve a correction, and the other rules for stopping need u. */
    const bool direct = mg_is_multigrid(solver) && !finest->coarse;
    const bool likely_last =
        (double)it->count == setting[MG_ITERATION_LIMIT] || it->tested <= it->target;
    if (direct || setting[MG_STOP_ON] != MG_STOP_ON_RESIDUAL || likely_last) {
        it->factor = 0;
        mg_settle(it);
    } else if (fresh && needs_second_cycle(it)) {
        it->skipped = true;
        if (finest->layout.seams && !finest->long_legs)
            mg_flush(finest);
    } else {
        assess_correction(it);
    }
}

void mg_advance(mg_iteration *it)
{
    if (!it->loaded)
        mg_load_residual(it);
    it->count++;
    if (mg_is_conjugate(it->solver))
        conjugate_gradient_step(it);
    else
        stationary_step(it);
}
