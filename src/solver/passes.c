/* The kernels of the outer iteration, as steps for the finest level's pipeline. */
#include "solver/passes.h"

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

void mg_queue_delivery(mg_grid *finest, const mg_copy *copy)
{
    queue_copy(finest, &(mg_step){run_delivery, MG_ITERATION, .sums = true, .how = copy});
}

static void run_weigh(const mg_grid *grid, const mg_step *step, const mg_box *box,
                      mg_scratch *scratch)
{
    const mg_hierarchy *h = &grid->solver->hierarchy;
    grid->solver->outer->weigh(&h->op.view, box, step->how,
                               step->in == h->u ? MG_DOUBLE : h->precision, step->in, &h->sums,
                               scratch);
}

void mg_queue_weighing(mg_solver *solver, const mg_rhs *rhs, const void *field)
{
    mg_hierarchy *h = &solver->hierarchy;
    mg_queue(h->finest, &(mg_step){run_weigh, MG_ITERATION, .sums = true, .in = field, .how = rhs});
    if (field)
        mg_expect(h->finest, field, field == h->u ? MG_DOUBLE : h->precision);
    else
        mg_expect_array(h->finest, &rhs->f);
}

static void run_residual(const mg_grid *grid, const mg_step *step, const mg_box *box,
                         mg_scratch *scratch)
{
    const mg_hierarchy *h = &grid->solver->hierarchy;
    grid->solver->outer->residual(&h->op.view, box, step->how, step->sums ? &h->sums : NULL,
                                  scratch);
}

void mg_queue_residual(mg_solver *solver, const mg_true_residual *how, bool sums)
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
    grid->solver->outer->compare(&h->op.view, box, step->how, h->u, *(const double *)step->in,
                                 &h->sums, scratch);
}

void mg_compare_solution(mg_solver *solver, const mg_rhs *exact, double scale, double sums[MG_SUMS])
{
    mg_queue(solver->hierarchy.finest,
             &(mg_step){run_compare, MG_ITERATION, .sums = true, .in = &scale, .how = exact});
    mg_total(solver, MG_DOUBLE, MG_BIT(MG_U_SQUARES) | MG_BIT(MG_ERROR_SQUARES), sums);
}

static void run_zero_test(const mg_grid *grid, const mg_step *step, const mg_box *box,
                          mg_scratch *scratch)
{
    const mg_hierarchy *h = &grid->solver->hierarchy;
    grid->solver->outer->test_zero(&h->op.view, box, step->how, &h->sums, scratch);
}

void mg_queue_zero_test(mg_grid *finest, const mg_array *array)
{
    mg_queue(finest, &(mg_step){run_zero_test, MG_ITERATION, .sums = true, .how = array});
    mg_expect_array(finest, array);
}

static void run_update(const mg_grid *grid, const mg_step *step, const mg_box *box,
                       mg_scratch *scratch)
{
    const mg_hierarchy *h = &grid->solver->hierarchy;
    grid->solver->outer->update(&h->op.view, box, step->how, h->u, &h->sums, scratch);
}

bool mg_queue_update(mg_solver *solver, const mg_update *update)
{
    mg_hierarchy *h = &solver->hierarchy;
    /*
     * The last residual left u with one layer of its halo. Updating that too, from the correction's
     * halo, lets the next residual share this leg.
     */
    const int layers = update->p || update->scale != 0 ? 0 : 1;
    mg_queue(h->finest,
             &(mg_step){run_update, MG_ITERATION, .spread = layers, .sums = update->scale != 0,
                        .needs = {layers ? h->finest->u : NULL}, .how = update});
    mg_expect(h->finest, h->u, MG_DOUBLE);
    mg_expect(h->finest, update->z, h->precision);
    mg_expect(h->finest, update->p, h->precision);
    mg_expect(h->finest, update->kept, MG_FLOAT);
    /* A step that starts a leg has had the correction's halo copied from its owners. */
    return layers && h->finest->layout.seams && h->finest->leg.count > 1;
}

bool mg_mend_halo_of_u(mg_solver *solver)
{
    mg_hierarchy *h = &solver->hierarchy;
    const mg_route *halo = &h->finest->thin_halo;
    const uint64_t before = mg_route_fingerprint(halo, h->u);
    mg_exchange(h->finest, halo, h->u, h->u, sizeof(double));
    return mg_route_fingerprint(halo, h->u) != before;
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
    mg_total(solver, solver->hierarchy.precision, MG_BIT(count) - 1, sums);
}

void mg_measure_correction(mg_solver *solver, double sums[MG_SUMS])
{
    sum_over_correction(solver, (mg_step){.run = run_measure}, 2, sums);
}

void mg_direction_products(mg_solver *solver, double sums[MG_SUMS])
{
    sum_over_correction(solver, (mg_step){.run = run_products}, 4, sums);
}
