/*
 * Queues steps, and runs them as legs. A leg's halos are filled once, deep, and each step works on
 * fewer of their layers than the last.
 */
#include "solver/solver.h"

/* A level with fewer points than this is in some cache, and gains nothing from prefetching. */
enum { FETCH_POINTS = 1 << 19 };

double mg_profile_clock(const mg_solver *solver)
{
    return solver->setting[MG_PROFILE] != 0 ? mg_now() : 0;
}

/* The reach of the steps from number `first` on. */
static int reach_from(const mg_leg *leg, int first)
{
    int reach = 0;
    for (int s = first; s < leg->count; s++)
        reach += leg->step[s].reach;
    return reach;
}

void mg_exchange(mg_grid *grid, const mg_route *route, const void *from, void *to, size_t size)
{
    mg_solver *solver = grid->solver;
    if (route->in.count + route->out.count == 0)
        return;
    const double start = mg_profile_clock(solver);
    mg_route_run(route, from, to, size ? size : mg_real_size(solver->hierarchy.precision),
                 &solver->team);
    grid->seconds[MG_EXCHANGE] += mg_profile_clock(solver) - start;
}

void mg_flush(mg_grid *grid)
{
    mg_leg *leg = &grid->leg;
    if (leg->count == 0)
        return;
    const mg_step *first = &leg->step[0];
    const int reach = reach_from(leg, 0);
    const mg_route *halo = reach > 1 ? &grid->deep_halo : &grid->thin_halo;
    for (int n = 0; n < 2 && reach > 0; n++)
        if (first->needs[n])
            mg_exchange(grid, halo, first->needs[n], first->needs[n], first->need_size);

    for (int s = 0, depth = reach; s < leg->count; s++) {
        depth -= leg->step[s].reach;
        leg->region[s] =
            grid->layout.seams ? mg_layout_region(&grid->layout, depth) : grid->layout.owned;
        leg->lag[s] = reach - first->reach - depth;
    }
    mg_run_leg(grid);
    leg->count = leg->streams.count = 0;
}

/* Tiles that go around y take the rows in ascending order for one lag only, and sums need that. */
static bool sums_would_part(const mg_grid *grid, const mg_step *step)
{
    const mg_leg *leg = &grid->leg;
    if (!step->sums || grid->layout.dimension < 3 || !grid->layout.partition.closed[1])
        return false;
    for (int s = 0; s < leg->count; s++)
        if (leg->step[s].sums)
            return reach_from(leg, s + 1) + step->reach > 0;
    return false;
}

/* Whether the halo is deep enough, and each step can work deep enough in it, for one step more. */
static bool has_room(const mg_grid *grid, const mg_step *step)
{
    const mg_leg *leg = &grid->leg;
    if (leg->count == MG_MAX_STEPS || step->alone || sums_would_part(grid, step))
        return false;
    if (!grid->layout.seams)
        return true;
    int depth = step->reach;
    for (int s = leg->count - 1; s >= 0; s--) {
        if (depth > leg->step[s].spread)
            return false;
        depth += leg->step[s].reach;
    }
    return depth <= grid->layout.depth;
}

void mg_queue(mg_grid *grid, const mg_step *step)
{
    if (grid->layout.empty)
        return;
    if (!has_room(grid, step))
        mg_flush(grid);
    grid->leg.step[grid->leg.count++] = *step;
    if (step->alone)
        mg_flush(grid);
}

static bool expects(const mg_grid *grid)
{
    return grid->leg.count > 0 && grid->layout.elements > FETCH_POINTS;
}

static void expect(mg_grid *grid, mg_stream stream)
{
    mg_leg *leg = &grid->leg;
    const int lag = reach_from(leg, 1), reach = leg->step[leg->count - 1].reach;
    stream.ahead = reach - lag;
    stream.behind = reach + lag;
    mg_streams_add(&leg->streams, &stream);
}

static void expect_field(mg_grid *grid, const void *field, mg_precision precision,
                         const mg_level *kappa_of)
{
    const mg_layout *layout = &grid->layout;
    if (field && expects(grid))
        expect(grid, (mg_stream){field, (int64_t)mg_real_size(precision), layout->stride[1],
                                 layout->stride[2], layout->odd, .kappa_of = kappa_of});
}

void mg_expect(mg_grid *grid, const void *field, mg_precision precision)
{
    expect_field(grid, field, precision, NULL);
}

void mg_expect_equation(mg_grid *grid, const mg_level *level, const void *u, const void *f)
{
    if (!expects(grid))
        return;
    mg_expect(grid, u, level->precision);
    mg_expect(grid, f, level->precision);
    mg_expect(grid, level->sigma, level->precision);
    for (int a = 0; a < level->dimension; a++)
        expect_field(grid, level->kappa[a], level->precision, level->row_kappa ? level : NULL);
}

void mg_expect_array(mg_grid *grid, const mg_array *array)
{
    /* Rows with wide gaps between them are left to the processor. */
    if (expects(grid) && array->stride[0] == 1 && array->stride[1] > 0 &&
        array->stride[1] < 2 * grid->layout.n[0])
        expect(grid, (mg_stream){array->data, sizeof(double), array->stride[1], array->stride[2],
                                 .offset = array->offset});
}

void mg_own_totals(mg_solver *solver, mg_precision precision, unsigned which, double total[MG_SUMS])
{
    mg_cycle_kernels_for(solver->cpu, precision)->total(&solver->hierarchy.sums, which, total);
}

void mg_total(mg_solver *solver, mg_precision precision, unsigned which, double total[MG_SUMS])
{
    mg_flush(solver->hierarchy.finest);
    mg_own_totals(solver, precision, which, total);
    mg_team_reduce(&solver->team, total, MG_SUMS, MG_SUM);
}
