/* Figures about a plugin on the model problem. Each is NAN where it cannot be measured. */
#ifndef MGRUN_CHECK_MEASURE_H
#define MGRUN_CHECK_MEASURE_H

#include "test_problem.h"

/*
 * What a sweep leaves of the error that the next level cannot represent: the spectral radius of the
 * sweep followed by the removal of the smooth Fourier modes. The model must be periodic, and its N
 * a multiple of 4 up to 256.
 */
double measure_smoothing_factor(const mg_plugin *plugin, const test_problem *model);

/* The mean reduction of the residual in a V(2,2) cycle, on a rough right-hand side. */
double measure_cycle_factor(const mg_plugin *plugin, const test_problem *model);

/* Seconds for a sweep or a coarse solve, over the unknowns: the best of several, on one thread. */
double measure_time(const mg_plugin *plugin, const test_problem *model, mg_precision precision);

/* The largest difference between a few cycles on one thread and on two. */
double measure_thread_difference(const mg_plugin *plugin, const test_problem *model);

#endif
