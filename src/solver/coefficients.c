/* Fills the levels: kappa and sigma from the finest down, and the transfers between. */
#include "solver/cycle.h"

#include <math.h>

/* kappa on a face, from the points on its two sides. `near` is the lower one's share of the gap. */
static double harmonic_mean(double lower, double upper, double near)
{
    return lower * (upper / (near * upper + (1 - near) * lower));
}

static double lower_share(const mg_axis *axis, int64_t face)
{
    const int64_t i = mg_wrap(face, axis->n);
    if (i == 0 && !mg_axis_wraps(axis))
        return 0.5; /* a wall's face is set later, and must only not divide by zero here */
    return 1 - (mg_axis_point(axis, i) - mg_axis_face(axis, i)) / mg_axis_gap(axis, i);
}

/* The faces below the owned points, and those of an upper wall. */
static mg_box own_faces(const mg_layout *layout, int a)
{
    mg_box faces = layout->owned;
    faces.hi[a] +=
        mg_box_points(&faces) > 0 && mg_layout_at_wall(layout, a, 1) && faces.hi[a] == layout->n[a];
    return faces;
}

/* With kappa at the points in h->u. The faces of walls come out wrong, and are set afterwards. */
static void average_onto_faces(mg_hierarchy *h, int a)
{
    const mg_grid *grid = h->finest;
    const mg_layout *layout = &grid->layout;
    const mg_box box = layout->owned;
    const int64_t period = mg_layout_period(layout, a);
    double *x_share = h->scratch->doubles;
    for (int64_t i = box.lo[0]; i < box.hi[0]; i++)
        x_share[i / 2 + i % 2 * layout->stride[1]] =
            lower_share(&grid->axis[0], layout->origin[0] + i);
    MG_OMP(parallel for collapse(2) num_threads(grid->threads) if (grid->threads > 1))
    MG_EACH_ROW (box, j, k) {
        const double share =
            a ? lower_share(&grid->axis[a], layout->origin[a] + (a == 1 ? j : k)) : 0;
        for (int half = 0; half < 2; half++) {
            int64_t p[3] = {half, j, k};
            const double *upper = h->u + mg_layout_place(layout, p);
            double *face = (double *)h->op.kappa[a] + mg_layout_place(layout, p);
            p[a]--;
            p[a] = mg_in_period(p[a], a ? period : 0);
            const double *lower = h->u + mg_layout_place(layout, p);
            const double *shares = x_share + half * layout->stride[1];
            for (int64_t m = (box.lo[0] + 1 - half) / 2; m < (box.hi[0] + 1 - half) / 2; m++)
                face[m] = harmonic_mean(lower[m], upper[m], a ? share : shares[m]);
        }
        if (a == 0 && period) {
            const int64_t first = mg_layout_place(layout, (int64_t[]){0, j, k});
            const int64_t last = mg_layout_place(layout, (int64_t[]){period - 1, j, k});
            ((double *)h->op.kappa[0])[first] = harmonic_mean(h->u[last], h->u[first], x_share[0]);
        }
    }
}

/* A vertex grid's Dirichlet wall has points of its own. Other walls use the point beside them. */
static void fill_wall_faces(mg_solver *solver, int wall, const mg_window *window)
{
    mg_hierarchy *h = &solver->hierarchy;
    const mg_layout *layout = &h->finest->layout;
    const int a = wall / 2, side = wall % 2;
    const mg_array on_wall = mg_wall_fetch(solver, wall, &solver->problem.kappa[0].view, window);
    const mg_box beside = mg_wall_neighbours(h->finest, wall);
    MG_EACH_POINT (beside, p) {
        int64_t face[3] = {p[0], p[1], p[2]};
        face[a] += side;
        const double kappa = *mg_array_at(&on_wall, p[0], p[1], p[2]) / h->constants.kappa[a];
        ((double *)h->op.kappa[a])[mg_layout_place(layout, face)] =
            harmonic_mean(kappa, h->u[mg_layout_place(layout, p)], 0.5);
    }
}

/* Fills the halo of the faces across an axis. If that is closed, its last face is its first. */
static void share_faces(mg_grid *grid, int a, mg_precision precision, void *kappa)
{
    const mg_layout *layout = &grid->layout;
    const mg_level in_precision = {.precision = precision};
    mg_exchange(grid, &grid->deep_halo, kappa, kappa, mg_real_size(precision));
    mg_box first = mg_layout_region(layout, layout->depth);
    first.hi[a] = mg_layout_period(layout, a) > 0;
    MG_EACH_POINT (first, p) {
        int64_t last[3] = {p[0], p[1], p[2]};
        last[a] = layout->n[a];
        mg_write(&in_precision, kappa, mg_layout_place(layout, last),
                 mg_read(&in_precision, kappa, mg_layout_place(layout, p)));
    }
}

static void load(const mg_solver *solver, mg_array array, double factor, void *field,
                 const mg_box *box)
{
    if (mg_box_points(box) > 0)
        solver->outer->copy_in(&solver->hierarchy.op.view, box,
                               &(mg_copy){array, MG_DOUBLE, field, .factor = factor},
                               solver->hierarchy.scratch);
}

static void load_kappa(mg_solver *solver)
{
    mg_hierarchy *h = &solver->hierarchy;
    const mg_problem *problem = &solver->problem;
    mg_grid *grid = h->finest;
    const mg_window window = mg_grid_window(grid);
    if (!problem->kappa_on_faces) {
        const mg_array points = mg_array_of_view(&problem->kappa[0].view, &window);
        load(solver, points, 1 / h->constants.kappa[0], h->u, &grid->layout.owned);
        mg_exchange(grid, &grid->thin_halo, h->u, h->u, sizeof(double));
    }
    for (int a = 0; a < problem->dimension; a++) {
        if (problem->kappa_on_faces) {
            const mg_window faces = mg_face_window(window, a);
            const mg_array given = mg_array_of_view(&problem->kappa[a].view, &faces);
            const bool periodic = grid->axis[a].wall[0] == MG_PERIODIC;
            const mg_box box = periodic ? grid->layout.owned : own_faces(&grid->layout, a);
            load(solver, given, 1 / h->constants.kappa[a], h->op.kappa[a], &box);
        } else {
            average_onto_faces(h, a);
            fill_wall_faces(solver, 2 * a, &window);
            fill_wall_faces(solver, 2 * a + 1, &window);
        }
        share_faces(grid, a, MG_DOUBLE, h->op.kappa[a]);
    }
}

static void load_sigma(mg_solver *solver)
{
    mg_hierarchy *h = &solver->hierarchy;
    mg_grid *grid = h->finest;
    const mg_window window = mg_grid_window(grid);
    const mg_array sigma = mg_array_of_view(&solver->problem.sigma.view, &window);
    load(solver, sigma, h->constants.scale, h->op.sigma, &grid->layout.owned);
    mg_exchange(grid, &grid->deep_halo, h->op.sigma, h->op.sigma, sizeof(double));
}

/* The finest level's array for the cycle: the outer iteration's own, or a copy of it in float. */
static void *in_cycle_precision(const mg_hierarchy *h, void *wide, void *narrow)
{
    const mg_layout *layout = &h->finest->layout;
    if (!wide || h->precision == MG_DOUBLE)
        return wide;
    MG_OMP(parallel for num_threads(h->finest->threads) if (h->finest->threads > 1))
    for (int64_t at = -layout->lead; at < layout->elements - layout->lead; at++)
        ((float *)narrow)[at] = (float)((const double *)wide)[at];
    return narrow;
}

/* Where point i lies; or the wall, for an index beyond it. */
static double position(const mg_axis *axis, int64_t i)
{
    const bool beyond = !mg_axis_wraps(axis) && (i < 0 || i >= axis->n);
    return beyond ? axis->end[i >= 0] : mg_axis_point(axis, i);
}

/* In 1D the fine gaps between two coarse points are resistances in series, which is exact. */
static double faces_in_series(const mg_grid *grid, int64_t face)
{
    const mg_axis *fine = &grid->axis[0], *coarse = &grid->coarse->axis[0];
    const int64_t above = grid->coarse->arrival.origin[0] + face;
    const double from = position(coarse, above - 1), to = position(coarse, above);
    int64_t i = above < coarse->n ? grid->link[0].anchor[above] : fine->n;
    while (position(fine, i) < to)
        i++;
    double resistance = 0;
    for (; position(fine, i) > from; i--)
        resistance += (fmin(position(fine, i), to) - fmax(position(fine, i - 1), from)) /
                      mg_kappa_at(&grid->op.view, 0, i - grid->layout.origin[0], 0, 0);
    return (to - from) / resistance;
}

/* Along an axis, the fine faces that make up coarse face i across axis a, with their shares. */
static mg_taps fine_faces(const mg_grid *grid, int a, int along, int64_t i)
{
    const mg_map *map = &grid->average[along];
    if (along == a)
        return (mg_taps){i == map->n ? grid->layout.n[a] : map->first[i], 1, {1}};
    mg_taps taps = {map->first[i], map->count[i], {0}};
    for (int t = 0; t < taps.count; t++)
        taps.weight[t] = ((const double *)map->weight)[t * map->stride + i];
    return taps;
}

/* One row of coarse faces across axis a, each the area average of its fine faces. */
static void average_faces(const mg_grid *grid, int a, const mg_box *faces, int64_t j, int64_t k,
                          void *coarse)
{
    const mg_level fine = grid->op.view;
    const mg_map x = grid->average[0];
    const mg_taps y = fine_faces(grid, a, 1, j), z = fine_faces(grid, a, 2, k);
    const mg_layout *arrival = &grid->coarse->arrival;
    int64_t row[MG_MAX_TAPS * MG_MAX_TAPS];
    double share[MG_MAX_TAPS * MG_MAX_TAPS];
    const int rows = y.count * z.count;
    for (int r = 0; r < rows; r++) {
        row[r] = mg_place(&fine, 0, y.first + r % y.count, z.first + r / y.count);
        share[r] = y.weight[r % y.count] * z.weight[r / y.count];
    }
    for (int64_t i = faces->lo[0]; i < faces->hi[0]; i++) {
        const int64_t first = i == x.n ? fine.n[0] : x.first[i];
        double sum = 0;
        for (int t = 0; t < (a == 0 ? 1 : x.count[i]); t++) {
            const int64_t column = mg_place(&fine, first + t, 0, 0);
            const double weight = a == 0 ? 1 : ((const double *)x.weight)[t * x.stride + i];
            for (int r = 0; r < rows; r++)
                sum += weight * share[r] * mg_read(&fine, fine.kappa[a], row[r] + column);
        }
        mg_write(&fine, coarse, mg_layout_place(arrival, (int64_t[]){i, j, k}), sum);
    }
}

static void coarsen_kappa(mg_grid *grid, int a)
{
    mg_grid *next = grid->coarse;
    void *kappa = next->op.kappa[a], *target = next->gathered ? next->staging : kappa;
    const mg_box faces = own_faces(&next->arrival, a);
    const bool in_series = grid->layout.dimension == 1 && next->axis[0].n > 1;
    MG_OMP(parallel for collapse(2) num_threads(grid->threads) if (grid->threads > 1))
    MG_EACH_ROW (faces, j, k) {
        if (!in_series)
            average_faces(grid, a, &faces, j, k, target);
        for (int64_t i = faces.lo[0]; i < faces.hi[0] && in_series; i++)
            mg_write(&grid->op.view, target, mg_layout_place(&next->arrival, (int64_t[]){i, j, k}),
                     faces_in_series(grid, i));
    }
    mg_exchange(next, &next->gather, target, kappa, 0);
    share_faces(next, a, grid->op.view.precision, kappa);
    /* A wall's faces lie where other arrays that pass through here must have zeros. */
    mg_field_clear(&next->arrival, next->staging, mg_real_size(grid->op.view.precision), 1);
}

static void discretise(const mg_grid *grid, mg_operator *op, mg_precision precision)
{
    mg_operator_discretise(op, grid->axis, &grid->layout, &grid->solver->hierarchy.constants,
                           precision);
    op->view.index = grid->index;
    op->view.cpu = grid->solver->cpu;
}

static void fill_next_level(mg_solver *solver, mg_grid *grid)
{
    const mg_hierarchy *h = &solver->hierarchy;
    mg_grid *next = grid->coarse;
    mg_fill_transfers(grid);
    for (int a = 0; a < grid->layout.dimension && h->kappa_varies; a++) {
        /* Its padding may hold numbers of the other precision. */
        mg_field_clear(&next->layout, next->op.kappa[a], mg_real_size(h->precision), next->threads);
        coarsen_kappa(grid, a);
    }
    if (h->sigma_varies) {
        mg_field_clear(&next->layout, next->op.sigma, mg_real_size(h->precision), next->threads);
        mg_restrict_array(grid, grid->op.sigma, next->op.sigma);
        mg_exchange(next, &next->deep_halo, next->op.sigma, next->op.sigma, 0);
    }
}

void mg_fill_levels(mg_solver *solver)
{
    mg_hierarchy *h = &solver->hierarchy;
    mg_grid *finest = h->finest;
    discretise(finest, &h->op, MG_DOUBLE);
    if (h->kappa_varies)
        load_kappa(solver);
    if (h->sigma_varies)
        load_sigma(solver);
    for (int a = 0; a < 3; a++)
        finest->op.kappa[a] = in_cycle_precision(h, h->op.kappa[a], h->narrow[a]);
    finest->op.sigma = in_cycle_precision(h, h->op.sigma, h->narrow[3]);

    if (h->precision == MG_FLOAT)
        mg_operator_fold_robin(&h->op, finest->axis, &finest->layout, &h->constants);
    MG_EACH_GRID (h, grid) {
        discretise(grid, &grid->op, h->precision);
        if (grid->coarse)
            fill_next_level(solver, grid);
        mg_operator_fold_robin(&grid->op, grid->axis, &grid->layout, &h->constants);
        mg_operator_survey_rows(&grid->op, &grid->layout, grid->threads);
    }
    mg_operator_survey_rows(&h->op, &finest->layout, finest->threads);
    if (h->coarsest)
        mg_coarsest_fill(solver);
}
