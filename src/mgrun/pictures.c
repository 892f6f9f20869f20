#include "pictures.h"

#include "allocate.h"
#include "ranks.h"

static sample shown_along(const problem *p, int axis)
{
    return picture_sample(p->run->dimension, p->run->entries[axis]);
}

static int64_t middle_plane(const problem *p)
{
    return p->run->entries[2] / 2;
}

static double *sample_axis(const problem *p, int axis, int *samples)
{
    *samples = shown_along(p, axis).shown;
    double *coordinates = allocate(*samples, sizeof *coordinates);
    for (int s = 0; s < *samples; s++)
        coordinates[s] = p->coordinates[axis][sample_at(shown_along(p, axis), s)];
    return coordinates;
}

picture_grid picture_grid_of(const problem *p)
{
    picture_grid grid = {.z = p->coordinates[2][middle_plane(p)]};
    grid.x = sample_axis(p, 0, &grid.nx);
    grid.y = sample_axis(p, 1, &grid.ny);
    return grid;
}

picture picture_take(const problem *p, const picture_grid *grid, exact_solution *exact,
                     int64_t iteration)
{
    const int size = grid->nx * grid->ny;
    const picture taken = {iteration, allocate(size, sizeof(double)),
                           exact ? allocate(size, sizeof(double)) : NULL};
    const int64_t k = middle_plane(p);
    for (int at = 0; at < size; at++) {
        const int64_t i = sample_at(shown_along(p, 0), at % grid->nx);
        const int64_t j = sample_at(shown_along(p, 1), at / grid->nx);
        if (!block_holds(&p->own, i, j, k))
            continue;
        taken.solution[at] = p->u[block_index(&p->own, i, j, k)];
        if (exact)
            taken.error[at] = exact_error_at(exact, i, j, k);
    }
    /* Each sample is 0 on all ranks but one, so a sum gathers them. */
    ranks_sum(taken.solution, size);
    if (exact)
        ranks_sum(taken.error, size);
    return taken;
}
