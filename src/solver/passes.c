/* The outer iteration's passes over the finest level, as steps for the pipeline. */
#include "solver/iteration.h"

#include <float.h>
#include <math.h>

/* The finest level's residual is scaled to about this norm, in the middle of float's safe range. */
static const double SCALED_NORM = 0x1p12, SCALED_RANGE = 0x1p24;

static void run_copy(const mg_grid *grid, const mg_step *step, const mg_box *box,
                     mg_scratch *scratch)
{
    (void)grid, (void)scratch;
    const mg_array *ends = step->how;
    mg_array_copy(&ends[0], &ends[1], box);
}

void mg_queue_copy(mg_grid *grid, const mg_array ends[2])
{
    mg_queue(grid, &(mg_step){run_copy, MG_ITERATION, .how = ends});
}

static void run_weigh(const mg_grid *grid, const mg_step *step, const mg_box *box,
                      mg_scratch *scratch)
{
    const mg_hierarchy *h = &grid->solver->hierarchy;
    grid->solver->outer->weigh(&h->op.view, box, step->how, h->precision, step->in, &h->sums,
                               scratch);
}

/* The weighted mean of a right-hand side, or else of one of the cycle's arrays. */
static double mean_of(mg_solver *solver, const mg_rhs *rhs, const void *field, double *mean_size)
{
    double sums[MG_SUMS];
    mg_queue(solver->hierarchy.finest,
             &(mg_step){run_weigh, MG_ITERATION, .sums = true, .in = field, .how = rhs});
    mg_total(solver, MG_DOUBLE, sums);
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

static void run_residual(const mg_grid *grid, const mg_step *step, const mg_box *box,
                         mg_scratch *scratch)
{
    const mg_hierarchy *h = &grid->solver->hierarchy;
    const mg_iteration *it = step->how;
    grid->solver->outer->residual(&h->op.view, box, &it->rhs, h->u, h->constants.scale, it->scale,
                                  h->precision, grid->f, &h->sums, scratch);
}

static void run_compare(const mg_grid *grid, const mg_step *step, const mg_box *box,
                        mg_scratch *scratch)
{
    const mg_hierarchy *h = &grid->solver->hierarchy;
    const mg_iteration *it = step->how;
    grid->solver->outer->compare(&h->op.view, box, &it->exact, h->u, it->scale, &h->sums, scratch);
}

/* Sets what the tolerances are tested on, unless that is the residual. */
static void test_solution(mg_iteration *it, double change)
{
    mg_solver *solver = it->solver;
    double sums[MG_SUMS];
    mg_queue(solver->hierarchy.finest,
             &(mg_step){run_compare, MG_ITERATION, .sums = true, .how = it});
    mg_total(solver, MG_DOUBLE, sums);
    const bool on_change = solver->setting[MG_STOP_ON] == MG_STOP_ON_CHANGE;
    it->tested = on_change ? change : sqrt(sums[MG_ERROR_SQUARES]) / it->scale;
    it->target = fmax(solver->setting[MG_TOLERANCE] * sqrt(sums[MG_U_SQUARES]) / it->scale,
                      solver->setting[MG_ABS_TOLERANCE]);
}

/* The power of two that brings `size` to about SCALED_NORM. */
static double scale_for(double size)
{
    return ldexp(SCALED_NORM, (int)mg_clamp(-ilogb(size), -1000, 1000));
}

/* Gives the finest level the true residual, at a scale that suits it. */
static void take_residual(mg_iteration *it, double sums[MG_SUMS])
{
    mg_solver *solver = it->solver;
    mg_hierarchy *h = &solver->hierarchy;
    double change = 0;
    for (int attempt = 0; attempt < 2; attempt++) {
        mg_queue(h->finest, &(mg_step){run_residual, MG_ITERATION, .reach = 1, .sums = true,
                                       .needs = {h->u}, .need_size = sizeof(double), .how = it});
        mg_total(solver, MG_DOUBLE, sums);
        change += sqrt(sums[MG_CHANGE_SQUARES]) / it->scale;
        const double norm = sqrt(sums[MG_RESIDUAL_SQUARES]), size = sums[MG_RESIDUAL_SIZE];
        if (attempt > 0 || size == 0 || !isfinite(size) ||
            (norm > SCALED_NORM / SCALED_RANGE && norm < SCALED_NORM * SCALED_RANGE))
            break;
        it->scale = scale_for(size / sqrt((double)h->finest->unknowns));
    }
    h->finest->f_has_halo = false;
    const double unit = it->scale * h->constants.scale;
    const double defect = fabs(it->rhs.defect) * sqrt((double)h->finest->unknowns);
    it->tested = it->residual = sqrt(sums[MG_RESIDUAL_SQUARES]) / unit;
    it->floor = DBL_EPSILON * (sqrt(sums[MG_DIAGONAL_SQUARES]) / unit + defect);
    it->mean = h->constants.singular ? sums[MG_WEIGHTED_U] : 0;
    it->estimated = false;
    it->pending = 0;
    if (solver->setting[MG_STOP_ON] != MG_STOP_ON_RESIDUAL)
        test_solution(it, it->count > 0 ? change : INFINITY);
}

void mg_start_iteration(mg_iteration *it, const mg_array *guess)
{
    mg_solver *solver = it->solver;
    mg_hierarchy *h = &solver->hierarchy;
    const mg_array ends[] = {*guess, mg_array_of_field(h->u, h->op.view.stride)};
    double sums[MG_SUMS];
    it->scale = 1 / h->constants.scale;
    mg_queue_copy(h->finest, ends);
    take_residual(it, sums);
    const double of_zero = sqrt(sums[MG_RHS_SQUARES]) / (it->scale * h->constants.scale);
    it->reference = of_zero > 0 ? of_zero : it->residual;
    if (solver->setting[MG_STOP_ON] == MG_STOP_ON_RESIDUAL)
        it->target =
            fmax(solver->setting[MG_TOLERANCE] * it->reference, solver->setting[MG_ABS_TOLERANCE]);
    /* A guess that is returned as it is must first lose its mean. */
    it->estimated = it->mean != 0;
}

static void run_update(const mg_grid *grid, const mg_step *step, const mg_box *box,
                       mg_scratch *scratch)
{
    (void)scratch;
    const mg_hierarchy *h = &grid->solver->hierarchy;
    grid->solver->outer->update(&h->op.view, box, step->how, h->u, &h->sums);
}

static double mean_of_correction(mg_solver *solver)
{
    const mg_hierarchy *h = &solver->hierarchy;
    return h->constants.singular ? mean_of(solver, NULL, h->finest->u, NULL) : 0;
}

void mg_update_solution(mg_iteration *it, mg_update update)
{
    mg_hierarchy *h = &it->solver->hierarchy;
    update.mean = mean_of_correction(it->solver);
    /* What is queued may still need the old residual, and would sum in another precision. */
    mg_flush(h->finest);
    if (it->residual > 0 && isfinite(it->residual))
        it->scale = scale_for(it->residual * h->constants.scale);
    update.precision = h->precision;
    update.z = h->finest->u;
    update.shift = it->mean;
    update.scale = it->scale;
    mg_queue(h->finest, &(mg_step){run_update, MG_ITERATION, .sums = true, .how = &update});
    double sums[MG_SUMS];
    take_residual(it, sums);
}

void mg_settle(mg_iteration *it)
{
    mg_update_solution(it, (mg_update){.alpha = it->pending});
}

void mg_copy_iterate(mg_iteration *it, const mg_array *out)
{
    mg_hierarchy *h = &it->solver->hierarchy;
    mg_grid *grid = h->finest;
    if (it->estimated) {
        const double shift = it->mean + it->pending * mean_of_correction(it->solver);
        mg_array_from_field(out, h->u, it->pending, shift, &grid->op.view, grid->u,
                            &grid->layout.owned);
        return;
    }
    const mg_array ends[] = {mg_array_of_field(h->u, h->op.view.stride), *out};
    mg_queue_copy(grid, ends);
    mg_flush(grid);
}

static void run_measure(const mg_grid *grid, const mg_step *step, const mg_box *box,
                        mg_scratch *scratch)
{
    (void)scratch;
    grid->solver->kernels->measure(&grid->op.view, box, grid->f, step->in,
                                   &grid->solver->hierarchy.sums);
}

static void run_products(const mg_grid *grid, const mg_step *step, const mg_box *box,
                         mg_scratch *scratch)
{
    (void)scratch;
    const mg_hierarchy *h = &grid->solver->hierarchy;
    grid->solver->kernels->products(&grid->op.view, box, grid->f, step->in, h->p, &h->sums);
}

static void sum_over_correction(mg_solver *solver, mg_step step, double sums[MG_SUMS])
{
    mg_grid *grid = solver->hierarchy.finest;
    step.operation = MG_ITERATION;
    step.reach = 1;
    step.sums = true;
    step.in = step.needs[0] = grid->u;
    mg_queue(grid, &step);
    mg_total(solver, solver->hierarchy.precision, sums);
}

void mg_measure_correction(mg_solver *solver, double sums[MG_SUMS])
{
    sum_over_correction(solver, (mg_step){.run = run_measure}, sums);
}

void mg_direction_products(mg_solver *solver, double sums[MG_SUMS])
{
    sum_over_correction(solver, (mg_step){.run = run_products}, sums);
}
