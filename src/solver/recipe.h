/* What a cycle does on one level. docs/method.md explains the tuned recipe. */
#ifndef MG_SOLVER_RECIPE_H
#define MG_SOLVER_RECIPE_H

#include "kernels/kernels.h"

typedef struct mg_grid mg_grid;

enum { MG_TUNED_STAGES = 4, MG_TUNED_DEPTHS = 3 };
enum { MG_FEWEST_TUNED_INTERVALS = 3 }; /* on each axis of the next level */

/* Numbers that were fitted together, for two red-black sweeps before and two after. */
typedef struct {
    double omega[2][MG_TUNED_STAGES];
    double blur, sharpening;
} mg_tuning;

typedef struct {
    int count;
    bool reverse;
    const double *omega; /* for each of their stages; NULL leaves it to the smoother */
} mg_sweeps;

typedef struct {
    mg_sweeps before, after;
    double sharpening;
    const mg_transfer *interpolation;
} mg_recipe;

/* For the finest level, the next, and all others. Bold ones need regular levels and no
 * Neumann wall. */
const mg_tuning *mg_tunings_for(int dimension, bool cell, bool bold);

/* Gives a tuning to each level that is like those that it was fitted on. Alike on all ranks. */
void mg_choose_tunings(mg_solver *solver);

/* A symmetric recipe smooths in reverse on the way up, and interpolates as it restricts. */
mg_recipe mg_recipe_of(const mg_grid *grid, bool symmetric);

#endif
