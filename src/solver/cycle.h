/* Multigrid on the levels' own equations, A u = f. */
#ifndef MG_SOLVER_CYCLE_H
#define MG_SOLVER_CYCLE_H

#include "solver/solver.h"

/* One cycle from the level's u. CG needs a symmetric one. */
void mg_cycle(mg_grid *grid, mg_cycle_shape shape, bool symmetric);

/* Full multigrid: sets u from f alone. */
void mg_full_multigrid(mg_grid *grid, mg_cycle_shape shape);

/* u = M f, the symmetric preconditioner. */
void mg_apply_preconditioner(mg_grid *grid);

/* The operations that cycles are made of. They only queue their work: see pipeline.h. */

/* u = 0 */
void mg_zero(mg_grid *grid);

/* Sweeps of the smoother on u. */
void mg_relax(mg_grid *grid, mg_sweeps sweeps);

/* The next level's f = R (f - A u). */
void mg_restrict_residual(mg_grid *grid);

/* coarse = R fine, for arrays of this level and the next. `fine` must have its halo. */
void mg_restrict_array(mg_grid *grid, const void *fine, void *coarse);

/* The next level's f = R f. */
void mg_restrict_rhs(mg_grid *grid);

/* u -= amount h^2 (the Laplacian of u), which a solved level knows from its f. */
void mg_sharpen(mg_grid *grid, double amount);

/* u += P times the next level's u. */
void mg_add_interpolant(mg_grid *grid, const mg_transfer *interpolation);

#endif
