#include "solver/cycle.h"

void mg_cycle(mg_grid *grid, mg_cycle_shape shape, bool symmetric)
{
    mg_grid *coarse = grid->coarse;
    if (!coarse) {
        mg_solve_coarsest(grid);
        return;
    }
    const mg_recipe recipe = mg_recipe_of(grid, symmetric);
    mg_relax(grid, recipe.before);
    mg_restrict_residual(grid);

    mg_zero(coarse);
    mg_cycle(coarse, shape, symmetric);
    const bool twice = shape == MG_OPENING_CYCLE ? coarse->index == 2 : shape != MG_V_CYCLE;
    if (twice && coarse->coarse)
        mg_cycle(coarse, shape == MG_W_CYCLE ? MG_W_CYCLE : MG_V_CYCLE, symmetric);

    mg_sharpen(coarse, recipe.sharpening);
    mg_add_interpolant(grid, recipe.interpolation);
    mg_relax(grid, recipe.after);
}

void mg_full_multigrid(mg_grid *grid, mg_cycle_shape shape)
{
    if (grid->coarse) {
        mg_restrict_rhs(grid);
        mg_full_multigrid(grid->coarse, shape);
        /* Where kappa jumps, u has kinks that a cubic would overshoot. */
        const bool smooth = grid->solver->hierarchy.rule == MG_LINEAR_RULE;
        mg_zero(grid);
        mg_add_interpolant(grid, smooth ? &grid->cubic : &grid->interpolation);
    }
    mg_cycle(grid, shape, false);
}

void mg_apply_preconditioner(mg_grid *grid)
{
    const double *setting = grid->solver->setting;
    const int cycles = grid->coarse ? (int)setting[MG_PRECONDITIONER_CYCLES] : 1;
    mg_zero(grid);
    for (int n = 0; n < cycles; n++)
        mg_cycle(grid, (mg_cycle_shape)setting[MG_CYCLE], true);
}
