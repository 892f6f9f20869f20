/*
 * The outer iteration. u and its true residual are kept in double. The levels only ever solve for
 * a correction to u, from a scaled copy of that residual, so they can work in float.
 */
#ifndef MG_SOLVER_ITERATION_H
#define MG_SOLVER_ITERATION_H

#include "solver/passes.h"
#include "solver/transient.h"

typedef struct mg_iteration {
    mg_solver *solver;
    mg_rhs rhs, exact;
    double scale; /* of the residual that the finest level holds */

    int64_t count;
    double residual;  /* of the current iterate */
    double reference; /* the residual of a zero guess */
    double floor;     /* the residual that rounding u to double leaves */
    double noise;     /* its part from the defect and from underflow, whatever u is */
    double tested;    /* what `stop_on` names */
    double target;    /* what that must come down to */
    double mean;      /* of u, which the next update takes out of a singular problem */

    /*
     * Cycles may go on improving one correction, which spares passes over the doubles. Meanwhile
     * the iterate is u plus `pending` times the correction, and `residual` is the finest level's.
     */
    bool estimated;
    double pending;
    double factor;      /* by which the last cycle cut the residual; 0 until that is a guide */
    double grain;       /* the last correction's rounding floor over its first residual */
    double start;       /* the first residual of this one */
    bool skipped;       /* the last cycle was not measured, so `residual` is the one before it */
    bool loaded;        /* the finest level has the residual that its correction is for */
    bool scaled_ahead;  /* a sample of f gave the first scale */
    bool zero;          /* u is zero, and has not been stored */
    bool transient;     /* u is what `update` makes, and is stored before a third update */
    bool halo_unproven; /* u's halo has values that this rank worked out for itself */

    mg_array out;   /* the caller's u */
    bool delivered; /* the last pass over u wrote it there */

    /* For steps that are still queued. */
    mg_update update;
    mg_true_residual renewal;
    mg_transient transient_renewal;
    bool owed;                             /* a renewal's sums have not been collected */
    double earlier_squares, earlier_scale; /* of the correction before it, for the floor */

    double curvature;  /* p.Ap, of CG's last direction */
    double gain;       /* CG's last step, in the energy norm */
    double total_gain; /* the sum of all of those */
} mg_iteration;

/* Finds the defect of a singular problem. Returns whether it is above rounding level. */
bool mg_find_defect(mg_iteration *it);

/* A norm in the equation's own units, from the squares of `scale` times a level's values. */
double mg_true_norm(const mg_hierarchy *h, double squares, double scale);

/* Takes in the guess from `out`, and finds its residual and the reference. */
void mg_start_iteration(mg_iteration *it);

/* One iteration of the method. */
void mg_advance(mg_iteration *it);

/* The residual of the current iterate. It is measured now if that was skipped. */
double mg_current_residual(const mg_iteration *it);

/* Adds a pending correction to u, and takes the true residual. */
void mg_settle(mg_iteration *it);

/* The same without the norm, left queued to share a pass with the next cycle, which runs it. */
void mg_renew(mg_iteration *it);

/* The same, but with the norm, which must be collected once that pass has run. */
void mg_renew_and_sum(mg_iteration *it);

/* Collects it after the cycle, and returns an estimate of ||diagonal * correction||. */
double mg_collect_renewal(mg_iteration *it);

/*
 * This rank's share of the squares of diagonal * correction. The finest level's up leg has not run
 * yet. But a correction is smooth, so the next level has it.
 */
double mg_probe_correction(const mg_grid *finest);

/* Copies the current iterate's unknowns out. */
void mg_copy_iterate(mg_iteration *it, const mg_array *out);

/* Gives the finest level the residual, where a pass has only taken its norm. */
void mg_load_residual(mg_iteration *it);

/* Updates u as `update` says, less its means, and takes the true residual. */
void mg_update_solution(mg_iteration *it, mg_update update);

#endif
