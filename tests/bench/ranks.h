/* The processes of one measurement: ranks_mpi.c, or ranks_serial.c in a program without MPI. */
#ifndef BENCH_RANKS_H
#define BENCH_RANKS_H

#include "problem.h"

void ranks_start(void);
void ranks_stop(void);
int this_rank(void);
int rank_count(void);
void ranks_wait(void);
double ranks_max(double value);

/* Takes each rank's array, and returns the whole one on the first rank and NULL on the others. */
double *ranks_gather(const struct block *whole, const struct block *own, double *array);

#endif
