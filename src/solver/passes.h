/*
 * Passes over the finest level, outside the cycle. kernels.h says what each one does and sums. What
 * a queued pass points at must last until the level is flushed.
 */
#ifndef MG_SOLVER_PASSES_H
#define MG_SOLVER_PASSES_H

#include "solver/solver.h"

/* Between a caller's array and a field. These two work on any level. */
void mg_queue_copy_in(mg_grid *grid, const mg_copy *copy);
void mg_queue_copy_out(mg_grid *grid, const mg_copy *copy);

/* A copy out that follows a summed residual, and skips the parts where that is not finite. */
void mg_queue_delivery(mg_grid *finest, const mg_copy *copy);

/* Of a right-hand side; or, if that is NULL, of u or one of the cycle's arrays. */
void mg_queue_weighing(mg_solver *solver, const mg_rhs *rhs, const void *field);

void mg_queue_residual(mg_solver *solver, const mg_true_residual *how, bool sums);

/*
 * Returns whether u's halo takes a correction that this rank has worked out for itself. That is the
 * owner's only if the two round alike.
 */
bool mg_queue_update(mg_solver *solver, const mg_update *update);

/* Copies u's halo from its owners, and returns whether that changed it. Collective. */
bool mg_mend_halo_of_u(mg_solver *solver);

/* Sums MG_NONZEROS. */
void mg_queue_zero_test(mg_grid *finest, const mg_array *array);
void mg_compare_solution(mg_solver *solver, const mg_rhs *exact, double scale,
                         double sums[MG_SUMS]);
void mg_measure_correction(mg_solver *solver, double sums[MG_SUMS]);
void mg_direction_products(mg_solver *solver, double sums[MG_SUMS]);

#endif
