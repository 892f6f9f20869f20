/* The solver's handle, and what every public function does on the way in. */
#ifndef MG_SOLVER_SOLVER_H
#define MG_SOLVER_SOLVER_H

#include "solver/options.h"

#include "solver/hierarchy.h"

/* How much must be redone before the next solve. Each includes those before it. */
typedef enum {
    MG_CURRENT,
    MG_STALE_WALLS,
    MG_STALE_COEFFICIENTS,
    MG_STALE_ARRAYS, /* there is a plan, and nothing more */
    MG_STALE_PLAN
} mg_staleness;

struct mg_solver {
    mg_messages messages;
    mg_problem problem;
    mg_options options;
    mg_registry registry;
    mg_team team;
    mg_cpu cpu;
    mg_monitor_function monitor;
    void *monitor_context;

    mg_staleness stale;
    bool busy;                       /* inside a call, so this one comes from a callback */
    double setting[MG_OPTION_COUNT]; /* the options, with defaults resolved */
    mg_hierarchy hierarchy;
    const mg_cycle_kernels *kernels; /* in the hierarchy's precision */
    const mg_outer_kernels *outer;

    struct mg_iteration *iteration; /* while the monitor runs */
    mg_result result;
    bool coarse_failed;
    char text[8192]; /* what mg_get_option() and mg_describe() point at */
    mg_pool pool;    /* holds the solver itself */
};

static inline void mg_mark_stale(mg_solver *solver, mg_staleness stale)
{
    if (stale > solver->stale)
        solver->stale = stale;
}

/* Refuses a NULL solver and a call from a callback. */
mg_status mg_check_idle(mg_solver *solver, const char *function);

/* Refuses a NULL solver, and one whose arrays have no shape yet. */
mg_status mg_check_grid(mg_solver *solver, const char *function);

/* Both of those. */
mg_status mg_enter(mg_solver *solver, const char *function);

/* Which precision the levels must be in. */
typedef enum { MG_AS_RESOLVED, MG_IN_DOUBLE, MG_IN_EITHER } mg_need;

/*
 * Brings the hierarchy up to date, unless `status` is an error on some rank: then it returns that
 * error on all. Collective.
 */
mg_status mg_make_ready(mg_solver *solver, mg_status status, mg_need need);

void mg_free_hierarchy(mg_solver *solver);

/* Resolves the settings: those that shape the hierarchy, and those of one solve. */
mg_status mg_resolve_structure(mg_solver *solver);
void mg_resolve_stopping(mg_solver *solver);

/* Resolves what depends on the coefficients' values: scale, precision and transfer. */
void mg_resolve_numerics(mg_solver *solver);

void mg_warn_of_unused_options(const mg_solver *solver);

static inline bool mg_is_multigrid(const mg_solver *solver)
{
    return solver->setting[MG_METHOD] != MG_METHOD_CG &&
           solver->setting[MG_METHOD] != MG_METHOD_SMOOTHER;
}

static inline bool mg_is_conjugate(const mg_solver *solver)
{
    return solver->setting[MG_METHOD] == MG_METHOD_CG ||
           solver->setting[MG_METHOD] == MG_METHOD_PCG;
}

#endif
