#include "solver/transient.h"

#include <string.h>

/* A transient u takes this many rows at once. It pays where u would not stay in the cache. */
enum { WINDOW_ROWS = 16, FEWEST_FOR_WINDOW = 40000, FEWEST_TO_STREAM = 2000000 };

bool mg_suits_transient_u(const mg_hierarchy *h)
{
    const mg_grid *grid = h->finest;
    const mg_layout *layout = &grid->layout;
    return h->bold && h->precision == MG_FLOAT && layout->dimension == 2 && !layout->seams &&
           !layout->partition.closed[1] && grid->unknowns >= FEWEST_FOR_WINDOW &&
           layout->n[1] >= (int64_t)grid->threads * (WINDOW_ROWS + 2);
}

/* A solution this large would not stay in any cache, so its old lines need not be fetched. */
static bool is_streamed(const mg_grid *grid, const mg_array *out)
{
    return grid->unknowns >= FEWEST_TO_STREAM && out->stride[0] == 1 &&
           (uintptr_t)out->data % sizeof(double) == 0;
}

/* Each thread has a window of h->u's rows, and shifts the array so that a box falls on it. */
static void run_transient(const mg_grid *grid, const mg_step *step, const mg_box *box,
                          mg_scratch *scratch)
{
    const mg_hierarchy *h = &grid->solver->hierarchy;
    const mg_outer_kernels *outer = grid->solver->outer;
    const mg_level *level = &h->op.view;
    const mg_transient *how = step->how;
    const int64_t window = (scratch - h->scratch) * (WINDOW_ROWS + 2);
    for (mg_box part = *box; part.lo[1] < box->hi[1]; part.lo[1] = part.hi[1]) {
        part.hi[1] = mg_min(part.lo[1] + WINDOW_ROWS, box->hi[1]);
        double *u = h->u + (window + 1 - part.lo[1]) * level->stride[1];
        mg_box rows = part;
        rows.lo[1] = mg_max(part.lo[1] - 1, 0);
        rows.hi[1] = mg_min(part.hi[1] + 1, level->n[1]);
        outer->update(level, &rows, how->update, u, &h->sums, scratch);
        for (int half = 0; half < 2; half++) {
            const size_t bytes = (size_t)level->stride[1] * sizeof *u;
            if (part.lo[1] == 0)
                memset(u + mg_place(level, half, -1, 0), 0, bytes);
            if (part.hi[1] == level->n[1])
                memset(u + mg_place(level, half, level->n[1], 0), 0, bytes);
        }
        mg_true_residual residual = *how->residual;
        residual.u = u;
        outer->residual(level, &part, &residual, &h->sums, scratch);
        if (!how->out || !outer->is_sound(level, &part, &h->sums))
            continue;
        if (is_streamed(grid, how->out))
            outer->stream_out(level, &part, how->out, u, scratch);
        else
            outer->copy_out(level, &part, &(mg_copy){*how->out, MG_DOUBLE, u, .factor = 1},
                            scratch);
    }
}

void mg_queue_transient(mg_solver *solver, const mg_transient *how)
{
    mg_grid *grid = solver->hierarchy.finest;
    mg_queue(grid, &(mg_step){run_transient, MG_ITERATION, .reach = 1, .sums = true, .how = how});
    mg_expect(grid, how->update->z, MG_FLOAT);
    mg_expect(grid, how->update->kept, MG_FLOAT);
    mg_expect(grid, how->residual->r, MG_FLOAT);
    mg_expect_array(grid, &how->residual->rhs->f);
    if (how->out && !is_streamed(grid, how->out))
        mg_expect_array(grid, how->out);
}
