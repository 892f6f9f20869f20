#include "pictures.h"

#include "allocate.h"
#include "ranks.h"

/* The entry that sample s of `samples` stands on. Both ends are among them. */
static int64_t entry_of(const problem *p, int axis, int s, int samples)
{
    const int64_t last = p->run->entries[axis] - 1;
    return samples > 1 ? (s * last + (samples - 1) / 2) / (samples - 1) : 0;
}

static int64_t middle_plane(const problem *p)
{
    return p->run->entries[2] / 2;
}

static double *sample_axis(const problem *p, int axis, int *samples)
{
    const int most = p->run->dimension == 1 ? PICTURE_LINE_POINTS : PICTURE_SIDE_POINTS;
    *samples = p->run->entries[axis] < most ? (int)p->run->entries[axis] : most;
    double *coordinates = allocate(*samples, sizeof *coordinates);
    for (int s = 0; s < *samples; s++)
        coordinates[s] = p->coordinates[axis][entry_of(p, axis, s, *samples)];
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
        const int64_t i = entry_of(p, 0, at % grid->nx, grid->nx);
        const int64_t j = entry_of(p, 1, at / grid->nx, grid->ny);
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
