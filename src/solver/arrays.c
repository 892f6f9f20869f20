/*
 * Every array of the hierarchy, carved from one slab.
 *
 * Arrays in the cycle's precision have room for doubles. In float, half of that room is never
 * touched and takes up no memory. So new coefficients can change the precision without allocating.
 */
#include "solver/transient.h"

#include <string.h>

static void *carve(mg_slab *slab, double count, size_t size)
{
    return mg_slab_carve(slab, count * (double)size, count * (double)size);
}

static void carve_operator(mg_hierarchy *h, mg_operator *op, const mg_layout *layout)
{
    mg_operator_carve(op, layout, &h->slab);
    if (h->kappa_varies)
        op->row_kappa = carve(&h->slab, (double)(layout->n[1] * layout->n[2]), sizeof(double));
}

static void carve_coefficients(const mg_hierarchy *h, const mg_layout *layout, size_t size,
                               mg_slab *slab, void *kappa[3], void **sigma)
{
    for (int a = 0; a < layout->dimension && h->kappa_varies; a++)
        kappa[a] = mg_field_carve(layout, slab, size);
    if (h->sigma_varies)
        *sigma = mg_field_carve(layout, slab, size);
}

static void carve_transfer(mg_transfer *transfer, const mg_layout *to, const int taps[3],
                           mg_slab *slab)
{
    for (int a = 0; a < 3; a++)
        mg_map_carve(&transfer->map[a], to, a, taps[a], slab);
    mg_shifts_carve(&transfer->shifts, &transfer->map[0], taps[0], slab);
}

static void carve_transfers(mg_solver *solver, mg_grid *grid)
{
    mg_hierarchy *h = &solver->hierarchy;
    const mg_layout *fine = &grid->layout, *coarse = &grid->coarse->arrival;
    const int taps[3] = {grid->link[0].taps, grid->link[1].taps, grid->link[2].taps};
    carve_transfer(&grid->restriction, coarse, taps, &h->slab);
    carve_transfer(&grid->interpolation, fine, (int[]){2, 2, 2}, &h->slab);
    if (solver->setting[MG_METHOD] == MG_METHOD_FMG)
        carve_transfer(&grid->cubic, fine, (int[]){4, 4, 4}, &h->slab);
    if (h->tunable)
        carve_transfer(&grid->spline, fine, (int[]){3, 3, 3}, &h->slab);
    grid->restriction.coarse = grid->interpolation.coarse = coarse;
    grid->cubic.coarse = grid->spline.coarse = coarse;
    for (int a = 0; a < 3; a++) {
        if (h->kappa_varies)
            mg_map_carve(&grid->average[a], coarse, a, taps[a], &h->slab);
        grid->restriction.cut[a] = carve(&h->slab, (double)fine->n[a] + 1, sizeof(int32_t));
    }
}

static void carve_level(mg_solver *solver, mg_grid *grid)
{
    mg_hierarchy *h = &solver->hierarchy;
    const size_t size = mg_real_size(h->precision);
    carve_operator(h, &grid->op, &grid->layout);
    if (grid->index > 0)
        carve_coefficients(h, &grid->layout, size, &h->slab, grid->op.kappa, &grid->op.sigma);
    grid->f = mg_field_carve(&grid->layout, &h->slab, size);
    /* Plain CG's preconditioned residual is the residual itself. */
    grid->u = h->smoother ? mg_field_carve(&grid->layout, &h->slab, size) : grid->f;
    if (h->smoother && (h->smoother->traits & MG_OUT_OF_PLACE))
        grid->spare = mg_field_carve(&grid->layout, &h->slab, size);
    for (int a = 0; a < 3 && grid->index > 0 && !h->kappa_varies; a++)
        grid->fullness[a] = carve(
            &h->slab, (double)(a ? grid->layout.n[a] : 2 * grid->layout.stride[1]), sizeof(double));
    if (grid->gathered)
        grid->staging = mg_field_carve(&grid->arrival, &h->slab, size);
    if (grid->coarse)
        carve_transfers(solver, grid);
}

static void carve_outer(mg_solver *solver)
{
    mg_hierarchy *h = &solver->hierarchy;
    const mg_layout *layout = &h->finest->layout;
    const size_t size = mg_real_size(h->precision);
    carve_operator(h, &h->op, layout);
    carve_coefficients(h, layout, sizeof(double), &h->slab, h->op.kappa, &h->op.sigma);
    carve_coefficients(h, layout, h->precision == MG_FLOAT ? size : 0, &h->slab, h->narrow,
                       &h->narrow[3]);
    h->u = mg_field_carve(layout, &h->slab, sizeof(double));
    if (mg_suits_transient_u(h))
        h->kept = mg_field_carve(layout, &h->slab, size);
    if (mg_is_conjugate(solver))
        h->p = mg_field_carve(layout, &h->slab, size);

    const int64_t length = layout->n[layout->dimension - 1];
    h->sums.block = layout->dimension > 1 ? 1 : length > 4096 ? 1024 : 64;
    h->sums.count = (length + h->sums.block - 1) / h->sums.block;
    h->sums.vectors =
        carve(&h->slab, (double)h->sums.count * MG_SUMS, sizeof(float[MG_MOST_LANES]));
    for (int wall = 0; wall < 2 * layout->dimension; wall++) {
        mg_wall_plane *plane = &h->wall[wall];
        plane->sent = mg_field_carve(&plane->given, &h->slab, sizeof(double));
        plane->values = mg_field_carve(&plane->needed, &h->slab, sizeof(double));
    }
}

static int power_of_two_from(int64_t least)
{
    int power = 1;
    while (power < least)
        power *= 2;
    return power;
}

static void *carve_buffer(mg_slab *slab, double bytes)
{
    char *start = carve(slab, bytes + 2 * MG_MARGIN, 1);
    return start ? start + MG_MARGIN : NULL;
}

static void carve_scratch(mg_hierarchy *h)
{
    const int dimension = h->finest->layout.dimension;
    int64_t row = 0, plane = 0, taps[3] = {1, dimension > 1 ? MG_MAX_INTERPOLATION_TAPS : 1, 1};
    MG_EACH_GRID (h, grid) {
        row = mg_max(row, 2 * mg_max(grid->layout.stride[1], grid->arrival.stride[1]));
        if (grid->index > 0 && dimension == 3)
            plane = mg_max(plane, grid->arrival.stride[2]);
        for (int a = 0; a < 3; a++)
            taps[a] = mg_max(taps[a], grid->link[a].taps);
    }
    /* A coarse row with its halo can be up to twice as long as a short fine one. */
    const int64_t elements = power_of_two_from(taps[1]) * row + 2 * MG_ROW_PADDING * MG_MOST_ROWS;
    const size_t rows = sizeof(double) * (size_t)elements + 2 * MG_BUFFER_BYTES;
    h->scratch = carve(&h->slab, h->threads, sizeof(mg_scratch));
    for (int t = 0; t < h->threads; t++) {
        mg_scratch own = {.rows = carve_buffer(&h->slab, (double)rows)};
        own.doubles = carve_buffer(&h->slab, (double)rows);
        own.residuals.data = carve_buffer(&h->slab, (double)rows);
        own.interpolants.data = carve_buffer(&h->slab, (double)rows);
        own.planes.slots = power_of_two_from(taps[2]);
        /* Slots an odd number of lines apart spread over the cache's sets. */
        own.planes.slot_bytes = ((size_t)plane * sizeof(double) / 64 | 1) * 64;
        own.planes.data = carve(&h->slab, own.planes.slots, own.planes.slot_bytes);
        if (h->scratch)
            h->scratch[t] = own;
    }
}

void mg_carve_arrays(mg_solver *solver)
{
    mg_hierarchy *h = &solver->hierarchy;
    mg_team *team = &solver->team;
    carve_outer(solver);
    MG_EACH_GRID (h, grid)
        carve_level(solver, grid);
    if (h->coarsest)
        mg_coarsest_carve(solver);
    team->outbox = carve(&h->slab, (double)team->outbox_elements, sizeof(double));
    team->inbox = carve(&h->slab, (double)team->inbox_elements, sizeof(double));
    const double before_scratch = h->slab.carved;
    carve_scratch(h);
    h->scratch_bytes = (size_t)(h->slab.carved - before_scratch);
}

static void each_cycle_field(mg_hierarchy *h, void (*act)(const mg_layout *, void *, size_t, int))
{
    const size_t size = mg_real_size(h->precision);
    act(&h->finest->layout, h->kept, size, h->finest->threads);
    act(&h->finest->layout, h->p, size, h->finest->threads);
    MG_EACH_GRID (h, grid) {
        void *const fields[] = {grid->u, grid->f, grid->spare};
        for (int n = 0; n < 3; n++)
            act(&grid->layout, fields[n], size, grid->threads);
        act(&grid->arrival, grid->staging, size, 1);
    }
    if (h->coarsest)
        act(&h->coarsest->layout, h->coarsest->staging, size, 1);
}

void mg_touch_arrays(mg_solver *solver)
{
    mg_hierarchy *h = &solver->hierarchy;
    /* Where u can be transient, its pages may never be needed. */
    if (!h->kept)
        mg_field_touch(&h->finest->layout, h->u, sizeof(double), h->finest->threads);
    each_cycle_field(h, mg_field_touch);
}

void mg_clear_arrays(mg_solver *solver)
{
    mg_hierarchy *h = &solver->hierarchy;
    mg_field_clear(&h->finest->layout, h->u, sizeof(double), h->finest->threads);
    each_cycle_field(h, mg_field_clear);
    h->has_leftovers = false;
    /* Spare lanes are multiplied by 0, which is harmless only while they hold finite numbers. */
    char *rows = (char *)h->scratch[0].rows - MG_MARGIN;
    memset(rows, 0, h->scratch_bytes - (size_t)(rows - (char *)h->scratch));
}
