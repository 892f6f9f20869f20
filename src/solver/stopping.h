/* When a solve ends, and why. */
#ifndef MG_SOLVER_STOPPING_H
#define MG_SOLVER_STOPPING_H

#include "solver/iteration.h"

/* What the residuals so far have shown. Start with zeros. */
typedef struct {
    double previous, best;
    int64_t progress_at; /* the last iteration that got anywhere */
    double mark;         /* the residual at the last clear fall */
    int64_t mark_at;
    int rises; /* in a row */
} mg_history;

/* The history with the current iterate added. */
mg_history mg_record(mg_history history, const mg_iteration *it);

/* Whether the solve ends at the current iterate, which `history` includes. */
bool mg_should_stop(const mg_history *history, const mg_iteration *it, mg_outcome *outcome);

/* Explains a failure that is not MG_NOT_FINITE, or logs the warning that a success has. */
void mg_explain_outcome(const mg_iteration *it, mg_outcome outcome);

#endif
