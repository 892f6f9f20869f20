/* A solver that an analysis sets up for itself, and the arrays that go with it. */
#ifndef MGRUN_REPORT_PROBE_H
#define MGRUN_REPORT_PROBE_H

#include "input/input.h"
#include "phrase.h"

enum { PROBE_ARRAYS = 16 };

typedef struct probe {
    mg_solver *solver;
    phrase *problem; /* Receives the cause when a function below returns false or NULL. */
    double *arrays[PROBE_ARRAYS];
    int array_count;
} probe;

/* With a run, the solver has that run's grid, wall types and options. Close it even on failure. */
bool probe_open(probe *p, const run *r, phrase *problem);
void probe_close(probe *p);

/* Whether a call to the solver succeeded. */
bool probe_check(probe *p, mg_status status);

/* Zeros that last until probe_close(). */
double *probe_array(probe *p, int64_t count);

/* The whole of one of the run's fields. */
double *probe_field(probe *p, const run *r, field_id field);

#endif
