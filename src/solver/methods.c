/* One iteration of each method. */
#include "solver/cycle.h"
#include "solver/iteration.h"

#include <float.h>
#include <math.h>

/* On a smaller grid, too few rounding errors meet to average out, and a pass saved is no gain. */
enum { FEWEST_TO_RENEW = 10000 };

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

/* Whether another iteration on the same correction would be held back by its rounding errors. */
static bool correction_is_spent(const mg_iteration *it, double factor, double diagonal_norm)
{
    const bool single = it->solver->hierarchy.precision == MG_FLOAT;
    const double own_floor = (single ? FLT_EPSILON : DBL_EPSILON) * diagonal_norm;
    /* The next correction removes rounding errors readily, but the last should be clear of them. */
    const double next = factor * it->residual, margin = next < 3 * it->target ? 3 : 0.3;
    const double floor = margin * own_floor + 4 * (it->floor + DBL_EPSILON * diagonal_norm);
    if (!(it->residual > floor) || (single && !(factor < 0.9)))
        return true;
    return next < floor && it->target < floor;
}

/* Estimates the residual from the correction's, and starts a new correction if it is time. */
static void assess_correction(mg_iteration *it)
{
    const mg_hierarchy *h = &it->solver->hierarchy;
    double sums[MG_SUMS];
    mg_measure_correction(it->solver, sums);
    const double residual = mg_true_norm(h, sums[MG_RESIDUAL_SQUARES], it->scale);
    const double diagonal_norm = mg_true_norm(h, sums[MG_DIAGONAL_SQUARES], it->scale);
    const double factor = residual / it->residual;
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

/* A cycle, a full-multigrid pass or a sweep, on the correction. */
static void stationary_step(mg_iteration *it)
{
    mg_solver *solver = it->solver;
    const double *setting = solver->setting;
    mg_grid *finest = solver->hierarchy.finest;
    const mg_cycle_shape shape = (mg_cycle_shape)setting[MG_CYCLE];
    if (setting[MG_METHOD] == MG_METHOD_FMG && it->count == 1) {
        mg_full_multigrid(finest, shape);
    } else {
        if (it->pending == 0)
            mg_zero(finest);
        if (setting[MG_METHOD] == MG_METHOD_SMOOTHER)
            mg_relax(finest, 1, false);
        else
            mg_cycle(finest, shape, false);
    }
    it->pending = 1 / it->scale;
    it->estimated = true;
    /* A forecast, from the last cycle's factor. */
    it->tested = it->factor > 0 ? it->factor * it->residual : INFINITY;
    it->factor = 0;

    /* A coarse solver cannot improve a correction, and the other rules for stopping need u. */
    const bool direct = mg_is_multigrid(solver) && !finest->coarse;
    const bool likely_last =
        (double)it->count == setting[MG_ITERATION_LIMIT] || it->tested <= it->target;
    if (direct || setting[MG_STOP_ON] != MG_STOP_ON_RESIDUAL || likely_last)
        mg_settle(it);
    else
        assess_correction(it);
}

void mg_advance(mg_iteration *it)
{
    if (it->zero && it->count == 0)
        mg_load_residual(it);
    it->count++;
    if (mg_is_conjugate(it->solver))
        conjugate_gradient_step(it);
    else
        stationary_step(it);
}
