/*
 * Three things are solved here at once, by letting each step trail the one before it by its reach.
 *
 * Caches: the leg moves as a wavefront along the last axis, in tiles that lean back along y.
 * Threads: each takes a slab that narrows from step to step; the wedges between come after.
 * Halos: they are filled once, deep, and each step works on fewer of their layers than the last.
 */
#include "solver/solver.h"

#include <string.h>

#ifdef _OPENMP
#include <omp.h>
#endif

/*
 * A call should have about this many bytes of an array to work on. A lower tile or batch would
 * spend too much on its edges, so these may spill to the next cache.
 */
enum { BATCH_BYTES = 128 << 10, FEWEST_TILE_ROWS = 96, FEWEST_BATCH_ROWS = 12 };

/* A level with fewer points than this is in some cache, and gains nothing from prefetching. */
enum { FETCH_POINTS = 1 << 19 };

typedef struct {
    mg_grid *grid;
    int axis; /* of the wavefront and the threads' slabs */
    int64_t last_lag;
    int64_t tile, batch; /* rows in a tile, and slices in one advance of the wavefront */
    bool plain;          /* each step over the whole level in turn */
} schedule;

typedef struct {
    int index, count;
    mg_scratch *scratch;
} thread;

/* A range along the schedule's axis, whose ends move by `slope` with each step's lag. */
typedef struct {
    int64_t end[2];
    int slope[2];
} slab;

double mg_profile_clock(const mg_solver *solver)
{
    return solver->setting[MG_PROFILE] != 0 ? mg_now() : 0;
}

static void narrow(mg_box *box, int axis, int64_t lo, int64_t hi)
{
    box->lo[axis] = mg_max(box->lo[axis], lo);
    box->hi[axis] = mg_min(box->hi[axis], hi);
}

/*
 * Runs `count` steps from number `first` on, each on its box. Those that join get the same range in
 * x: what they write beyond their own is in the halo, where nothing that is kept depends on it.
 */
static void run_steps(mg_grid *grid, int first, int count, const mg_box *box, const thread *me)
{
    const mg_step *step = &grid->leg.step[first];
    for (int s = 0, n; s < count; s += mg_max(n, 1)) {
        mg_box joined[MG_MOST_STAGES];
        for (n = 0; s + n < count && n < MG_MOST_STAGES && mg_box_points(&box[s + n]) > 0; n++) {
            if (n > 0 && !(step[s].run_several && step[s + n].run_several))
                break;
            joined[n] = box[s + n];
            joined[n].lo[0] = box[s].lo[0];
            joined[n].hi[0] = box[s].hi[0];
        }
        if (n == 0)
            continue;
        const double start = mg_profile_clock(grid->solver);
        if (n > 1)
            step[s].run_several(grid, step + s, joined, n, me->scratch);
        else
            step[s].run(grid, step + s, joined, me->scratch);
        if (start > 0 && me->index == 0)
            grid->seconds[step[s].operation] += mg_now() - start;
    }
}

static void run_wavefront(const schedule *plan, const slab *part, const thread *me)
{
    const mg_leg *leg = &plan->grid->leg;
    const int axis = plan->axis;
    const mg_box *widest = &leg->region[0];
    const int64_t from = mg_max(widest->lo[axis], part->end[0] - plan->last_lag);
    const int64_t to = mg_min(widest->hi[axis], part->end[1] + plan->last_lag) + plan->last_lag;
    const int64_t rows = axis == 2 ? widest->hi[1] + plan->last_lag : 1;
    mg_fetcher fetcher;
    mg_fetcher_start(&fetcher, &leg->streams, &plan->grid->layout);
    me->scratch->ahead = leg->streams.count ? &fetcher.lookahead : NULL;
    for (int64_t row = 0; row < rows; row += plan->tile) {
        for (int64_t front = from; front < to; front += plan->batch) {
            mg_box coming = *widest;
            coming.lo[1] = row;
            coming.hi[1] = row + plan->tile;
            coming.lo[axis] = front + plan->batch;
            coming.hi[axis] = coming.lo[axis] + plan->batch;
            mg_fetcher_aim(&fetcher, &coming);
            mg_box box[MG_MAX_STEPS];
            for (int s = 0; s < leg->count; s++) {
                const int64_t lag = leg->lag[s];
                box[s] = leg->region[s];
                narrow(&box[s], axis, front - lag, front - lag + plan->batch);
                narrow(&box[s], axis, part->end[0] + part->slope[0] * lag,
                       part->end[1] + part->slope[1] * lag);
                if (axis == 2)
                    narrow(&box[s], 1, row - lag, row - lag + plan->tile);
            }
            run_steps(plan->grid, 0, leg->count, box, me);
        }
    }
    me->scratch->ahead = NULL;
}

/* Where thread t's share starts. In 1D, shares are whole blocks, so no two meet in a vector. */
static int64_t share_start(const schedule *plan, int t, int threads)
{
    const int64_t unit = plan->axis == 0 ? plan->grid->solver->hierarchy.sums.block : 1;
    const int64_t units = (plan->grid->layout.n[plan->axis] + unit - 1) / unit;
    return units * t / threads * unit;
}

static void wait_for_others(const thread *me)
{
    if (me->count > 1) {
        MG_OMP(barrier)
    }
}

static void run_pipelined(const schedule *plan, const thread *me)
{
    const int64_t lo = share_start(plan, me->index, me->count);
    const int64_t hi = share_start(plan, me->index + 1, me->count);
    const bool first = me->index == 0, last = me->index == me->count - 1;
    run_wavefront(plan, &(slab){{lo, hi}, {!first, -!last}}, me);
    wait_for_others(me);
    if (!first)
        run_wavefront(plan, &(slab){{lo, lo}, {-1, 1}}, me);
}

static void run_plain(const schedule *plan, const thread *me)
{
    const mg_leg *leg = &plan->grid->leg;
    const int64_t lo = share_start(plan, me->index, me->count);
    const int64_t hi = share_start(plan, me->index + 1, me->count);
    for (int s = 0; s < leg->count; s++) {
        if (s > 0)
            wait_for_others(me);
        const bool by_block = plan->axis == 0 && leg->step[s].sums;
        const int64_t length = by_block ? plan->grid->solver->hierarchy.sums.block : hi - lo;
        for (int64_t start = lo; start < hi; start += length) {
            mg_box box = leg->region[s];
            narrow(&box, plan->axis, start, start + length);
            run_steps(plan->grid, s, 1, &box, me);
        }
    }
}

static void run_share(const schedule *plan, int index, int count)
{
    const thread me = {index, count, &plan->grid->solver->hierarchy.scratch[index]};
    mg_scratch_reset(me.scratch);
    const bool slabs_fit = plan->grid->layout.n[plan->axis] / count > 2 * plan->last_lag;
    if (plan->plain || (count > 1 && !slabs_fit))
        run_plain(plan, &me);
    else
        run_pipelined(plan, &me);
}

/* Sizes the tiles so that all the rows between the first step and the last stay in the cache. */
static void choose_blocking(schedule *plan)
{
    const mg_grid *grid = plan->grid;
    const mg_hierarchy *h = &grid->solver->hierarchy;
    const mg_layout *layout = &grid->layout;
    const int arrays =
        2 + (grid->spare != NULL) + h->sigma_varies + (h->kappa_varies ? layout->dimension : 0);
    const size_t size = mg_real_size(h->precision);
    const double row = 2 * (double)layout->stride[1] * (double)size;
    const double bytes = arrays * (double)layout->elements * (double)size;
    plan->plain = layout->dimension == 1 || grid->solver->setting[MG_PIPELINE] == 0;
    plan->tile = plan->batch = INT32_MAX;
    if (plan->plain || bytes < h->cache_bytes * grid->threads)
        return;
    plan->tile = 1;
    if (layout->dimension == 3) {
        const double fit = h->cache_bytes / (arrays * row * (double)(plan->last_lag + 3));
        const int64_t most = mg_max((int64_t)fit, FEWEST_TILE_ROWS);
        const int64_t rows = layout->n[1] + plan->last_lag, tiles = (rows + most - 1) / most;
        plan->tile = (rows + tiles - 1) / tiles;
    }
    plan->batch = mg_max(layout->dimension == 3 ? 1 : FEWEST_BATCH_ROWS,
                         (int64_t)(BATCH_BYTES / (row * (double)plan->tile)));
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

static void run_wrap(const mg_grid *grid, const mg_step *step, const mg_box *box,
                     mg_scratch *scratch)
{
    const size_t size = mg_real_size(grid->solver->hierarchy.precision);
    (void)scratch;
    for (int n = 0; n < 2; n++)
        if (step->needs[n])
            mg_wrap_rows(&grid->layout, box, step->needs[n],
                         step->need_size ? step->need_size : size);
}

void mg_flush(mg_grid *grid)
{
    mg_leg *leg = &grid->leg;
    if (leg->count == 0)
        return;
    const mg_step *first = &leg->step[0];
    const int reach = reach_from(leg, 0);
    const mg_route *halo = reach > 1 ? &grid->deep_halo : &grid->thin_halo;
    if (first->run == run_wrap)
        halo = reach > 1 ? &grid->deep_sides : &grid->thin_sides;
    for (int n = 0; n < 2 && reach > 0; n++)
        if (first->needs[n])
            mg_exchange(grid, halo, first->needs[n], first->needs[n], first->need_size);

    schedule plan = {grid, grid->layout.dimension - 1, .last_lag = reach - first->reach};
    for (int s = 0, depth = reach; s < leg->count; s++) {
        depth -= leg->step[s].reach;
        leg->region[s] =
            grid->layout.seams ? mg_layout_region(&grid->layout, depth) : grid->layout.owned;
        leg->lag[s] = plan.last_lag - depth;
    }
    choose_blocking(&plan);
    plan.plain |= first->alone;
#ifdef _OPENMP
    if (grid->threads > 1 && !first->alone) {
#pragma omp parallel num_threads(grid->threads)
        run_share(&plan, omp_get_thread_num(), omp_get_num_threads());
    } else
#endif
        run_share(&plan, 0, 1);
    leg->count = leg->streams.count = 0;
}

/* Whether the halo is deep enough, and each step can work deep enough in it, for one step more. */
static bool has_room(const mg_grid *grid, const mg_step *step)
{
    const mg_leg *leg = &grid->leg;
    if (leg->count == MG_MAX_STEPS || step->alone)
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
    if (grid->leg.count == 0 && grid->wraps_rows && step->needs[0] && !step->alone)
        grid->leg.step[grid->leg.count++] =
            (mg_step){run_wrap, MG_EXCHANGE, .spread = MG_ANY_DEPTH,
                      .needs = {step->needs[0], step->needs[1]}, .need_size = step->need_size};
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
