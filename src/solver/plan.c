/* Lays out the levels: their axes, which rank owns what, and the routes between ranks. */
#include "solver/solver.h"

#include <math.h>
#include <string.h>

/*
 * Intervals are joined in pairs up to this many times the shortest one, and the limit doubles on
 * each level. Near 2 sqrt(2), it brings all spacings to within sqrt(2) of one another.
 */
static const double FIRST_LIMIT = 2.84;

/* In full coarsening a leftover interval joins the last pair, up to this many times the longest. */
static const double FULL_LIMIT = 2.84;

/* A deeper halo saves passes, which is worth up to this share of further points. */
static const double MOST_GROWTH = 0.1;

enum {
    TRIVIAL_POINTS = 4,      /* along every axis: lmax = "max" stops here */
    MOST_TO_END_EARLY = 256, /* unknowns, which are still trivial to solve */
    STAGES = 4,              /* of two red-black sweeps */
    LEAST_DEPTH = 4          /* one for cubic interpolation */
};

/* Spacing is measured in x / sqrt(kappa), the coordinate in which diffusion is isotropic. */
static double spacing_weight(const mg_problem *problem, int a)
{
    const double octaves = mg_kappa_along(problem, a)->log_mean - problem->kappa[0].log_mean;
    return problem->axis[a].unit / exp2(round(2 * octaves) / 4);
}

static double longest_interval(const mg_axis *axis)
{
    double longest = 0;
    for (int64_t i = 0; i < axis->intervals; i++)
        longest = fmax(longest, axis->edge[i + 1] - axis->edge[i]);
    return longest;
}

/* The tuned cycle needs exact answers from the levels that would be too thin to tune. */
static bool ends_tuned_levels(const mg_solver *solver, const mg_grid *grid)
{
    if (!solver->hierarchy.tunable || grid->index < 2 || grid->unknowns > MOST_TO_END_EARLY)
        return false;
    for (int a = 0; a < solver->problem.dimension; a++)
        if (grid->axis[a].intervals < 2 * MG_FEWEST_TUNED_INTERVALS)
            return true;
    return false;
}

static bool wants_coarser(const mg_solver *solver, const mg_grid *grid)
{
    const double lmax = solver->setting[MG_LMAX];
    const int64_t widest = mg_longest_axis(grid->axis);
    if (!mg_is_multigrid(solver) || ends_tuned_levels(solver, grid))
        return false;
    return lmax == MG_AUTO ? widest > TRIVIAL_POINTS : widest > 1 && grid->index + 1 < lmax;
}

/* Coarsens the axes, raising `limit` until at least one of them changes. */
static bool coarsen(mg_solver *solver, const mg_grid *fine, double *limit, mg_axis axis[3])
{
    mg_hierarchy *h = &solver->hierarchy;
    const bool full = solver->setting[MG_COARSENING] == MG_FULL_COARSENING;
    const bool aggregate =
        h->kappa_varies || solver->options.value[MG_TRANSFER] == MG_TRANSFER_CONSTANT;
    for (bool changed = false; !changed; *limit *= 2) {
        for (int a = 0; a < 3; a++) {
            const mg_axis *along = &fine->axis[a];
            double own = FULL_LIMIT * longest_interval(along);
            if (!full && a < solver->problem.dimension)
                own = *limit / spacing_weight(&solver->problem, a);
            if (!mg_axis_coarsen(along, own, aggregate, &h->pool, &axis[a]))
                return false;
            changed |= axis[a].n < along->n;
        }
    }
    return true;
}

static mg_grid *add_level(mg_solver *solver, const mg_axis axis[3])
{
    mg_hierarchy *h = &solver->hierarchy;
    mg_grid *grid = mg_pool_take(&h->pool, 1, sizeof *grid);
    if (!grid)
        return NULL;
    grid->solver = solver;
    grid->index = h->levels++;
    memcpy(grid->axis, axis, sizeof grid->axis);
    grid->unknowns = axis[0].n * axis[1].n * axis[2].n;
    *(h->last ? &h->last->coarse : &h->finest) = grid;
    return h->last = grid;
}

/* This part does not depend on the ranks. */
static bool plan_axes(mg_solver *solver)
{
    const mg_problem *problem = &solver->problem;
    double limit = INFINITY;
    for (int a = 0; a < problem->dimension; a++)
        if (mg_axis_can_coarsen(&problem->axis[a]))
            limit = fmin(limit, FIRST_LIMIT * spacing_weight(problem, a) *
                                    mg_axis_shortest(&problem->axis[a]));
    mg_grid *grid = add_level(solver, problem->axis);
    while (grid && wants_coarser(solver, grid)) {
        mg_axis axis[3];
        if (!coarsen(solver, grid, &limit, axis) || !add_level(solver, axis))
            return false;
        for (int a = 0; a < 3; a++)
            if (!mg_link_build(&grid->link[a], &grid->axis[a], &grid->coarse->axis[a],
                               &solver->hierarchy.pool))
                return false;
        grid = grid->coarse;
    }
    return grid != NULL;
}

/* Of the residual and its restriction. */
static int restriction_reach(const mg_grid *grid)
{
    return 1 + (int)mg_max(grid->link[0].reach, mg_max(grid->link[1].reach, grid->link[2].reach));
}

/* Deep enough for a whole leg, unless that would dwarf the level. */
static int halo_depth(const mg_grid *grid)
{
    const int reach = (int)mg_max(restriction_reach(grid), 3);
    const bool small = grid->unknowns <= 1 << (4 * grid->solver->problem.dimension);
    return small ? (int)mg_max(LEAST_DEPTH, reach) : STAGES + reach;
}

/* How deep into the halo a cycle's interpolation can work. */
static int interpolation_spread(const mg_grid *grid)
{
    int64_t spread = MG_ANY_DEPTH;
    for (int a = 0; a < 3; a++)
        spread = mg_min(spread, mg_link_span(&grid->link[a], halo_depth(grid->coarse) - 1));
    /* The spline reads both neighbours of a coarse cell for each fine one in it. */
    return (int)spread - (grid->solver->hierarchy.tunable && grid->axis[0].cell);
}

/* Whether to deepen the finest level's halo, so that one cycle's end and the next's start join. */
static bool wants_long_legs(const mg_solver *solver, const mg_partition *partition)
{
    const mg_grid *finest = solver->hierarchy.finest;
    double growth = 0;
    for (int a = 0; a < 3; a++) {
        const int owners = mg_partition_owners(partition, &solver->team, a);
        const bool copied_around = partition->wraps[a] && !partition->closed[a];
        const int64_t seams = copied_around ? 2 : mg_min(owners - 1, 2);
        growth += (double)(seams * STAGES * owners) / (double)partition->n[a];
    }
    return solver->hierarchy.textbook && !mg_is_conjugate(solver) && growth <= MOST_GROWTH &&
           finest->spread >= 2 * STAGES + restriction_reach(finest);
}

/* In 1D threads cut the rows, and a halo costs nothing. */
static bool can_close(const mg_solver *solver, int axis)
{
    const mg_plugin *smoother = solver->hierarchy.smoother;
    return solver->problem.dimension > 1 && solver->team.blocks[axis] == 1 &&
           (!smoother || smoother->traits & MG_WRAPS);
}

/* Each point goes to the owner of its entry on the finest level, and of its anchor on others. */
static bool natural_partition(mg_solver *solver, const mg_grid *grid, const mg_grid *above,
                              mg_partition *partition)
{
    int64_t n[3];
    bool wraps[3];
    for (int a = 0; a < 3; a++) {
        n[a] = grid->axis[a].n;
        wraps[a] = mg_axis_wraps(&grid->axis[a]);
    }
    if (!mg_partition_create(partition, n, wraps, &solver->team, &solver->hierarchy.pool))
        return false;
    partition->faceless = !solver->hierarchy.kappa_varies;
    for (int a = 0; a < 3; a++) {
        partition->closed[a] = wraps[a] && can_close(solver, a);
        for (int b = 1; b < solver->team.blocks[a]; b++)
            partition->cut[a][b] =
                above ? mg_link_cut(&above->link[a], above->layout.partition.cut[a][b])
                      : mg_clamp(solver->problem.cut[a][b] - grid->axis[a].first, 0, n[a]);
    }
    return true;
}

static bool plan_ranks(mg_solver *solver, mg_grid *grid, const mg_grid *above)
{
    mg_team *team = &solver->team;
    mg_pool *pool = &solver->hierarchy.pool;
    const int dimension = solver->problem.dimension;
    mg_partition natural, own;
    if (!natural_partition(solver, grid, above, &natural) ||
        !mg_partition_copy(&own, &natural, team, pool))
        return false;
    grid->spread = grid->coarse ? interpolation_spread(grid) : 0;
    grid->long_legs = !above && wants_long_legs(solver, &own);
    const int depth = grid->long_legs ? 2 * STAGES + restriction_reach(grid) : halo_depth(grid);
    if (above) {
        /* A rank that is left with no point here must still get values to interpolate from. */
        grid->gathered = mg_partition_agglomerate(&own, team);
        for (int a = 0; a < 3; a++)
            grid->gathered |= mg_partition_owners(&natural, team, a) !=
                              mg_partition_owners(&above->layout.partition, team, a);
    }
    grid->arrival = grid->layout = mg_layout_make(dimension, &own, NULL, depth, team);
    const mg_layout *layout = &grid->layout, *arrival = &grid->arrival;
    if (above && grid->gathered) {
        grid->arrival = mg_layout_make(dimension, &natural, &above->layout.partition, depth, team);
        if (!mg_route_build(&grid->gather, arrival, layout, 0, true, team, pool) ||
            !mg_route_build(&grid->scatter, layout, arrival, depth, false, team, pool))
            return false;
    }
    return mg_route_build(&grid->deep_halo, layout, layout, depth, true, team, pool) &&
           mg_route_build(&grid->thin_halo, layout, layout, 1, false, team, pool);
}

mg_status mg_plan_levels(mg_solver *solver)
{
    mg_hierarchy *h = &solver->hierarchy;
    bool planned = plan_axes(solver);
    const mg_grid *above = NULL;
    for (mg_grid *grid = h->finest; grid && planned; above = grid, grid = grid->coarse) {
        planned = plan_ranks(solver, grid, above);
        const int64_t worth =
            mg_box_points(&grid->layout.owned) / (int64_t)solver->setting[MG_GRAIN];
        grid->threads = (int)mg_clamp(worth, 1, (int64_t)solver->setting[MG_THREADS]);
        h->threads = (int)mg_max(h->threads, grid->threads);
    }
    if (!planned || !mg_walls_plan(solver) ||
        (mg_is_multigrid(solver) && !mg_coarsest_plan(solver)))
        return MG_FAIL(&solver->messages, MG_ERROR_MEMORY, "out of memory for the levels' plan");
    return MG_OK;
}
