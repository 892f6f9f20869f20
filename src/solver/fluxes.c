/* The fluxes of the discrete operator, for a projection step. */
#include "solver/passes.h"

/* kappa du/dx through one side of each point of a box. */
static void write_fluxes(const mg_hierarchy *h, int a, int side, const mg_box *box,
                         const mg_array *flux)
{
    const mg_level *level = &h->op.view;
    const mg_axis *axis = &h->finest->axis[a];
    const double *coupling = level->coupling[a][side];
    const double length = axis->unit * (axis->end[1] - axis->end[0]) / h->constants.scale;
    const int64_t period = mg_layout_period(&h->finest->layout, a);
    MG_EACH_POINT (*box, p) {
        int64_t q[3] = {p[0], p[1], p[2]};
        const int64_t i = mg_in_period(p[a], period);
        q[a] = i + side;
        const double kappa = mg_kappa_at(level, a, q[0], q[1], q[2]);
        const double upper = h->u[mg_place(level, q[0], q[1], q[2])];
        q[a] = mg_in_period(q[a] - 1, period);
        const double conductance = length * level->width[a][i] * coupling[i];
        mg_array_at(flux, p[0], p[1], p[2])[side * flux->stride[a]] =
            conductance * kappa * (upper - h->u[mg_place(level, q[0], q[1], q[2])]);
    }
}

/* A wall's source is the flux that its value drives in, over the width. */
static void add_wall_data(const mg_hierarchy *h, int wall, const mg_array *source,
                          const mg_array *flux)
{
    const int a = wall / 2, side = wall % 2;
    const mg_axis *axis = &h->finest->axis[a];
    const double width = axis->unit * mg_axis_width(axis, side ? axis->n - 1 : 0);
    const mg_box beside = mg_wall_neighbours(h->finest, wall);
    MG_EACH_POINT (beside, p)
        mg_array_at(flux, p[0], p[1], p[2])[side * flux->stride[a]] +=
            (side ? width : -width) * *mg_array_at(source, p[0], p[1], p[2]);
}

static mg_status check_arguments(mg_solver *solver, const mg_view *u, const mg_view *flux)
{
    const mg_window window = mg_finest_window(&solver->problem, &solver->team);
    MG_TRY(mg_check_view(u, "u", false, &window, &solver->messages));
    if (!flux)
        return MG_FAIL(&solver->messages, MG_ERROR_ARGUMENT, "the views of the flux are NULL");
    for (int a = 0; a < solver->problem.dimension && !solver->team.idle; a++) {
        const mg_window faces = mg_face_window(window, a);
        MG_TRY(mg_check_view(&flux[a], "a flux", true, &faces, &solver->messages));
    }
    return MG_OK;
}

mg_status mg_fluxes(mg_solver *solver, mg_view u, const mg_view *flux)
{
    MG_TRY(mg_enter(solver, __func__));
    MG_TRY(mg_make_ready(solver, check_arguments(solver, &u, flux), MG_IN_EITHER));
    mg_hierarchy *h = &solver->hierarchy;
    mg_grid *grid = h->finest;
    if (grid->layout.empty)
        return MG_OK;
    const mg_window window = mg_grid_window(grid);
    const mg_copy copy = {mg_array_of_view(&u, &window), MG_DOUBLE, h->u, .factor = 1};
    mg_queue_copy_in(grid, &copy);
    mg_flush(grid);
    mg_exchange(grid, &grid->thin_halo, h->u, h->u, sizeof(double));

    const mg_rhs walls = mg_walls_rhs(solver, copy.array);
    for (int a = 0; a < solver->problem.dimension; a++) {
        const mg_window faces = mg_face_window(window, a);
        const mg_array out = mg_array_of_view(&flux[a], &faces);
        /* A face is always worked out from the point above it, so that two ranks agree on it. */
        const mg_box at_upper_wall = mg_wall_neighbours(grid, 2 * a + 1);
        mg_box above_faces = grid->layout.owned;
        above_faces.hi[a] +=
            !mg_layout_at_wall(&grid->layout, a, 1) || above_faces.hi[a] < grid->layout.n[a];
        write_fluxes(h, a, 0, &above_faces, &out);
        write_fluxes(h, a, 1, &at_upper_wall, &out);
        for (int wall = 2 * a; wall < 2 * a + 2; wall++)
            if (walls.source[wall].data)
                add_wall_data(h, wall, &walls.source[wall], &out);
    }
    return MG_OK;
}
