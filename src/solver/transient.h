/*
 * A solve from zero need not store u, which is one or two corrections in float. A pass can work it
 * out a few rows at a time, in the cache, and take its residual there. That leaves h->u in
 * disorder.
 */
#ifndef MG_SOLVER_TRANSIENT_H
#define MG_SOLVER_TRANSIENT_H

#include "solver/solver.h"

typedef struct {
    const mg_update *update; /* one that ignores u */
    const mg_true_residual *residual;
    const mg_array *out; /* takes u where its residual is finite; may be NULL */
} mg_transient;

/* Whether a hierarchy's shape allows that, and gains by it. */
bool mg_suits_transient_u(const mg_hierarchy *h);
void mg_queue_transient(mg_solver *solver, const mg_transient *how);

#endif
