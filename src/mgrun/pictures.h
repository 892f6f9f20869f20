/* Small samples of a solution, for the report. */
#ifndef MGRUN_PICTURES_H
#define MGRUN_PICTURES_H

#include "exact.h"
#include "record.h"

picture_grid picture_grid_of(const problem *p);

/* Samples the problem's u from all ranks. Collective. `exact` may be NULL. */
picture picture_take(const problem *p, const picture_grid *grid, exact_solution *exact,
                     int64_t iteration);

#endif
