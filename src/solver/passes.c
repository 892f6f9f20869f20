/* The outer iteration's passes over the finest level, as steps for the pipeline. */
#include "solver/iteration.h"

#include <float.h>
#include <math.h>

/* The finest level's residual is scaled to about this norm, in the middle of float's safe range. */
static const double SCALED_NORM = 0x1p12, SCALED_RANGE = 0x1p24;

#define SUM(which) (1U << (which))

static void run_copy_in(const mg_grid *grid, const mg_step *step, const mg_box *box,
                        mg_scratch *scratch)
{
    grid->solver->outer->copy_in(&grid->op.view, box, step->how, scratch);
}

static void run_copy_out(const mg_grid *grid, const mg_step *step, const mg_box *box,
                         mg_scratch *scratch)
{
    grid->solver->outer->copy_out(&grid->op.view, box, step->how, scratch);
}

/* Before the residual's total is known, only what is finite may reach the caller. */
static void run_delivery(const mg_grid *grid, const mg_step *step, const mg_box *box,
                         mg_scratch *scratch)
{
    if (grid->solver->outer->is_sound(&grid->op.view, box, &grid->solver->hierarchy.sums))
        run_copy_out(grid, step, box, scratch);
}

static void queue_copy(mg_grid *grid, const mg_step *step)
{
    const mg_copy *copy = step->how;
    mg_queue(grid, step);
    mg_expect_array(grid, &copy->array);
    mg_expect(grid, copy->field, copy->precision);
}

void mg_queue_copy_in(mg_grid *grid, const mg_copy *copy)
{
    queue_copy(grid, &(mg_step){run_copy_in, MG_ITERATION, .how = copy});
}

void mg_queue_copy_out(mg_grid *grid, const mg_copy *copy)
{
    queue_copy(grid, &(mg_step){run_copy_out, MG_ITERATION, .how = copy});
}

static void run_weigh(const mg_grid *grid, const mg_step *step, const mg_box *box,
                      mg_scratch *scratch)
{
    const mg_hierarchy *h = &grid->solver->hierarchy;
    grid->solver->outer->weigh(&h->op.view, box, step->how,
                               step->in == h->u ? MG_DOUBLE : h->precision, step->in, &h->sums,
                               scratch);
}

/* The weighted mean of a right-hand side, or else of one of the cycle's arrays. */
static double mean_of(mg_solver *solver, const mg_rhs *rhs, const void *field, double *mean_size)
{
    double sums[MG_SUMS];
    mg_queue(solver->hierarchy.finest,
             &(mg_step){run_weigh, MG_ITERATION, .sums = true, .in = field, .how = rhs});
    mg_total(solver, MG_DOUBLE, SUM(MG_WEIGHTED_VALUE) | SUM(MG_WEIGHTED_SIZE), sums);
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
    grid->solver->outer->residual(&h->op.view, box, step->how, step->sums ? &h->sums : NULL,
                                  scratch);
}

static void queue_residual(mg_solver *solver, const mg_true_residual *how, bool sums)
{
    mg_hierarchy *h = &solver->hierarchy;
    mg_queue(h->finest,
             &(mg_step){run_residual, MG_ITERATION, .reach = how->u != NULL, .sums = sums,
                        .needs = {h->u}, .need_size = sizeof(double), .how = how});
    mg_expect_array(h->finest, &how->rhs->f);
    mg_expect(h->finest, how->r, how->precision);
    if (how->u)
        mg_expect_equation(h->finest, &h->op.view, how->u, NULL);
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
    mg_total(solver, MG_DOUBLE, SUM(MG_U_SQUARES) | SUM(MG_ERROR_SQUARES), sums);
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

/* One pass over u, which also takes the residual of a zero guess if this is the first. */
static void sum_residual(mg_iteration *it, bool first, bool last, double sums[MG_SUMS])
{
    mg_solver *solver = it->solver;
    mg_hierarchy *h = &solver->hierarchy;
    const mg_true_residual of_zero = {&it->rhs,  NULL,         h->constants.scale,
                                      it->scale, h->precision, NULL};
    const mg_true_residual of_u = {&it->rhs,  h->u,         h->constants.scale,
                                   it->scale, h->precision, h->finest->f};
    const mg_copy copy = {it->out, MG_DOUBLE, h->u, .factor = 1};
    unsigned which = solver->setting[MG_STOP_ON] == MG_STOP_ON_CHANGE ? SUM(MG_CHANGE_SQUARES) : 0;
    if (!it->zero) {
        queue_residual(solver, &of_u, true);
        which |= SUM(MG_RESIDUAL_SQUARES) | SUM(MG_DIAGONAL_SQUARES) | SUM(MG_RESIDUAL_SIZE);
    }
    if (!it->zero && h->constants.singular) {
        mg_queue(h->finest, &(mg_step){run_weigh, MG_ITERATION, .sums = true, .in = h->u});
        which |= SUM(MG_WEIGHTED_VALUE) | SUM(MG_WEIGHTED_SIZE);
    }
    if (first) {
        queue_residual(solver, &of_zero, true);
        which |= SUM(MG_RHS_SQUARES) | SUM(MG_RHS_SIZE);
    }
    if (last)
        queue_copy(h->finest, &(mg_step){run_delivery, MG_ITERATION, .sums = true, .how = &copy});
    mg_total(solver, MG_DOUBLE, which, sums);
    if (it->zero) {
        sums[MG_RESIDUAL_SQUARES] = sums[MG_RHS_SQUARES];
        sums[MG_RESIDUAL_SIZE] = sums[MG_RHS_SIZE];
    }
    h->finest->f_has_halo = false;
    it->delivered = last;
}

/* Gives the finest level the true residual, at a scale that suits it. */
static void take_residual(mg_iteration *it, bool first, bool last, double sums[MG_SUMS])
{
    mg_solver *solver = it->solver;
    mg_hierarchy *h = &solver->hierarchy;
    sum_residual(it, first, last, sums);
    const double change = sqrt(sums[MG_CHANGE_SQUARES]) / it->scale;
    if (needs_new_scale(h, sums[MG_RESIDUAL_SQUARES], sums[MG_RESIDUAL_SIZE], SCALED_RANGE,
                        &it->scale))
        sum_residual(it, first, last, sums);
    const double unit = it->scale * h->constants.scale;
    const double defect = fabs(it->rhs.defect) * sqrt((double)h->finest->unknowns);
    it->tested = it->residual = sqrt(sums[MG_RESIDUAL_SQUARES]) / unit;
    it->floor = DBL_EPSILON * (sqrt(sums[MG_DIAGONAL_SQUARES]) / unit + defect);
    it->mean = sums[MG_WEIGHTED_VALUE];
    it->estimated = false;
    it->pending = 0;
    if (solver->setting[MG_STOP_ON] != MG_STOP_ON_RESIDUAL)
        test_solution(it, it->count > 0 ? change : INFINITY);
}

static void run_zero_test(const mg_grid *grid, const mg_step *step, const mg_box *box,
                          mg_scratch *scratch)
{
    (void)scratch;
    if (!grid->solver->outer->is_zero(step->how, box)) {
        MG_OMP(atomic write)
        *(double *)step->out = 1;
    }
}

/* Any other guess shows itself at once, and a zero one saves a field's write and read. */
static bool guess_is_zero(const mg_iteration *it)
{
    mg_grid *finest = it->solver->hierarchy.finest;
    double found = 0;
    mg_queue(finest, &(mg_step){run_zero_test, MG_ITERATION, .how = &it->out, .out = &found});
    mg_flush(finest);
    mg_team_reduce(&it->solver->team, &found, 1, MG_MAXIMUM);
    return found == 0;
}

/* Beside a guess that is far too large or small, the squares of f need a scale of their own. */
static double norm_of_rhs(const mg_iteration *it, double sums[MG_SUMS])
{
    const mg_hierarchy *h = &it->solver->hierarchy;
    mg_true_residual how = {&it->rhs, NULL, h->constants.scale, it->scale, h->precision, NULL};
    if (needs_new_scale(h, sums[MG_RHS_SQUARES], sums[MG_RHS_SIZE], 0x1p400, &how.scale)) {
        queue_residual(it->solver, &how, true);
        mg_total(it->solver, MG_DOUBLE, SUM(MG_RHS_SQUARES) | SUM(MG_RHS_SIZE), sums);
    }
    return sqrt(sums[MG_RHS_SQUARES]) / (how.scale * h->constants.scale);
}

void mg_start_iteration(mg_iteration *it)
{
    mg_solver *solver = it->solver;
    mg_hierarchy *h = &solver->hierarchy;
    const bool on_residual = solver->setting[MG_STOP_ON] == MG_STOP_ON_RESIDUAL;
    const mg_copy guess = {it->out, MG_DOUBLE, h->u, .factor = 1};
    double sums[MG_SUMS];
    it->scale = 1 / h->constants.scale;
    it->zero = on_residual && guess_is_zero(it);
    if (!it->zero)
        mg_queue_copy_in(h->finest, &guess);
    take_residual(it, true, false, sums);
    const double of_zero = norm_of_rhs(it, sums);
    it->reference = of_zero > 0 ? of_zero : it->residual;
    if (on_residual)
        it->target =
            fmax(solver->setting[MG_TOLERANCE] * it->reference, solver->setting[MG_ABS_TOLERANCE]);
    /* A guess that is returned as it is must first lose its mean. */
    it->estimated = it->mean != 0;
}

static void run_update(const mg_grid *grid, const mg_step *step, const mg_box *box,
                       mg_scratch *scratch)
{
    const mg_hierarchy *h = &grid->solver->hierarchy;
    grid->solver->outer->update(&h->op.view, box, step->how, h->u, &h->sums, scratch);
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

static void queue_update(mg_iteration *it, mg_update update)
{
    mg_hierarchy *h = &it->solver->hierarchy;
    update.mean = mean_of_correction(it->solver);
    /* Steps of the last update may still be queued, if no cycle has come since. */
    if (it->estimated && it->pending == 0)
        mg_flush(h->finest);
    rescale(it);
    update.precision = h->precision;
    update.z = h->finest->u;
    update.shift = it->mean;
    update.scale = it->solver->setting[MG_STOP_ON] == MG_STOP_ON_CHANGE ? it->scale : 0;
    update.from_zero = it->zero;
    it->update = update;
    it->zero = false;
    mg_queue(h->finest, &(mg_step){run_update, MG_ITERATION, .sums = true, .how = &it->update});
    mg_expect(h->finest, h->u, MG_DOUBLE);
    mg_expect(h->finest, update.z, h->precision);
    mg_expect(h->finest, update.p, h->precision);
}

void mg_update_solution(mg_iteration *it, mg_update update)
{
    double sums[MG_SUMS];
    queue_update(it, update);
    take_residual(it, false, it->estimated && it->tested <= it->target, sums);
}

void mg_settle(mg_iteration *it)
{
    mg_update_solution(it, (mg_update){.alpha = it->pending});
}

void mg_load_residual(mg_iteration *it)
{
    mg_hierarchy *h = &it->solver->hierarchy;
    rescale(it);
    it->renewal = (mg_true_residual){&it->rhs,  it->zero ? NULL : h->u, h->constants.scale,
                                     it->scale, h->precision,           h->finest->f};
    queue_residual(it->solver, &it->renewal, false);
    if (h->finest->layout.seams)
        mg_flush(h->finest);
    h->finest->f_has_halo = false;
}

void mg_renew(mg_iteration *it)
{
    queue_update(it, (mg_update){.alpha = it->pending});
    mg_load_residual(it);
    it->pending = it->mean = 0;
}

void mg_copy_iterate(mg_iteration *it, const mg_array *out)
{
    mg_hierarchy *h = &it->solver->hierarchy;
    mg_grid *grid = h->finest;
    mg_copy copy = {*out, MG_DOUBLE, h->u, .factor = 1};
    if (it->estimated)
        copy = (mg_copy){*out,
                         h->precision,
                         grid->u,
                         it->pending,
                         it->zero ? NULL : h->u,
                         it->mean + it->pending * mean_of_correction(it->solver)};
    else if (it->zero)
        copy = (mg_copy){*out, h->precision, grid->u, .factor = 0};
    mg_queue_copy_out(grid, &copy);
    mg_flush(grid);
}

static void run_measure(const mg_grid *grid, const mg_step *step, const mg_box *box,
                        mg_scratch *scratch)
{
    grid->solver->kernels->measure(&grid->op.view, box, grid->f, step->in,
                                   &grid->solver->hierarchy.sums, scratch);
}

static void run_products(const mg_grid *grid, const mg_step *step, const mg_box *box,
                         mg_scratch *scratch)
{
    const mg_hierarchy *h = &grid->solver->hierarchy;
    grid->solver->kernels->products(&grid->op.view, box, grid->f, step->in, h->p, &h->sums,
                                    scratch);
}

static void sum_over_correction(mg_solver *solver, mg_step step, int count, double sums[MG_SUMS])
{
    mg_grid *grid = solver->hierarchy.finest;
    step.operation = MG_ITERATION;
    step.reach = 1;
    step.sums = true;
    step.in = step.needs[0] = grid->u;
    mg_queue(grid, &step);
    mg_expect_equation(grid, &grid->op.view, grid->u, grid->f);
    mg_expect(grid, solver->hierarchy.p, grid->op.view.precision);
    mg_total(solver, solver->hierarchy.precision, SUM(count) - 1, sums);
}

void mg_measure_correction(mg_solver *solver, double sums[MG_SUMS])
{
    sum_over_correction(solver, (mg_step){.run = run_measure}, 2, sums);
}

void mg_direction_products(mg_solver *solver, double sums[MG_SUMS])
{
    sum_over_correction(solver, (mg_step){.run = run_products}, 4, sums);
}
