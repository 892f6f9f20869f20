/* A solve, from the caller's arrays and back. */
#include "solver/stopping.h"

#include <math.h>
#include <string.h>

typedef struct {
    mg_view f, u;
    mg_window window;
    double start; /* moved on by the time that is not the solve's own */
} call;

static mg_status check_arguments(mg_solver *solver, const call *c)
{
    mg_messages *messages = &solver->messages;
    const mg_window window = mg_finest_window(&solver->problem, &solver->team);
    const double *setting = solver->setting;
    MG_TRY(mg_check_view(&c->f, "f", false, &window, messages));
    MG_TRY(mg_check_view(&c->u, "u", true, &window, messages));
    if (window.count[0] > 0 && c->f.kind != MG_VIEW_CONSTANT && c->f.data == c->u.data)
        return MG_FAIL(messages, MG_ERROR_ARGUMENT, "f and u must be different arrays");
    mg_resolve_stopping(solver);
    if (setting[MG_STOP_ON] == MG_STOP_ON_ERROR && !solver->problem.exact.view.kind)
        return MG_FAIL(messages, MG_ERROR_ORDER,
                       "stop_on is \"error\", which needs the exact solution from mg_set_exact()");
    if (setting[MG_TOLERANCE] == 0 && setting[MG_ABS_TOLERANCE] == 0 &&
        setting[MG_ITERATION_LIMIT] == MG_UNLIMITED && !solver->monitor)
        return MG_FAIL(messages, MG_ERROR_ARGUMENT,
                       "max_iterations is \"unlimited\" and there is no tolerance, so the solve "
                       "would never end");
    return MG_OK;
}

static bool blame(mg_solver *solver, const char *name, const mg_view *view, const mg_window *window,
                  const mg_box *box)
{
    const mg_array array = mg_array_of_view(view, window);
    const mg_survey survey = mg_array_survey(&array, box);
    if (survey.bad)
        mg_explain_entry(&solver->problem, name, &array, &survey, window, &solver->messages);
    return survey.bad;
}

/* Whether this rank can tell where a NaN or an infinity came from. If so, explains it. */
static bool find_culprit(mg_solver *solver, const call *c, bool at_start)
{
    const mg_problem *problem = &solver->problem;
    const mg_window window = mg_finest_window(problem, &solver->team);
    const mg_box unknowns = mg_window_unknowns(problem, &window);
    if (solver->coarse_failed) {
        mg_explain(&solver->messages, "coarse_solver \"%s\" failed, or returned NaN or infinity",
                   solver->hierarchy.coarsest->name);
        return true;
    }
    /* Later on, a monitor may have copied the iterate over the guess. */
    if (blame(solver, "f", &c->f, &window, &unknowns) ||
        (at_start && blame(solver, "the initial guess", &c->u, &window, &unknowns)))
        return true;
    if (solver->setting[MG_STOP_ON] == MG_STOP_ON_ERROR &&
        blame(solver, "exact", &problem->exact.view, &window, &unknowns))
        return true;
    for (int wall = 0; wall < 2 * problem->dimension; wall++) {
        const mg_window plane = mg_wall_window(window, problem->axis, wall);
        char name[MG_WORD_SIZE] = "";
        mg_box used = unknowns;
        used.lo[wall / 2] = 0;
        used.hi[wall / 2] =
            problem->axis[wall / 2].wall[0] == MG_PERIODIC ? 0 : plane.count[wall / 2];
        mg_append(name, sizeof name, "the value on %s", mg_wall_name(wall));
        if (blame(solver, name, &problem->wall_value[wall].view, &plane, &used))
            return true;
    }
    return false;
}

static void explain_not_finite(const mg_iteration *it, const call *c)
{
    mg_solver *solver = it->solver;
    const mg_plugin *smoother = solver->hierarchy.smoother;
    const mg_status found =
        find_culprit(solver, c, it->count == 0) ? MG_ERROR_NOT_CONVERGED : MG_OK;
    if (mg_team_agree(&solver->team, found, &solver->messages) != MG_OK)
        return;
    if (it->count == 0 || !smoother)
        mg_explain(&solver->messages, "the residual overflows: rescale f, u or the coefficients");
    else
        mg_explain(&solver->messages,
                   "smoother \"%s\" returned NaN or infinity, or overflowed, in iteration %lld",
                   smoother->name, (long long)it->count);
}

static double relative(const mg_iteration *it, double residual)
{
    return it->reference == 0 ? 0 : residual / it->reference;
}

/* Returns whether some rank's monitor cancels the solve. */
static bool report(mg_iteration *it, call *c, bool last)
{
    mg_solver *solver = it->solver;
    if (!solver->monitor)
        return false;
    const double residual = mg_current_residual(it), now = mg_now();
    const mg_progress progress = {sizeof progress,        it->count,      residual,
                                  relative(it, residual), now - c->start, last};
    solver->iteration = it;
    double cancel = solver->monitor(solver->monitor_context, solver, &progress) != 0;
    solver->iteration = NULL;
    mg_team_reduce(&solver->team, &cancel, 1, MG_MAXIMUM);
    c->start += mg_now() - now;
    return cancel > 0;
}

static mg_outcome iterate(mg_iteration *it, call *c)
{
    mg_history past = {0};
    for (;;) {
        mg_outcome outcome;
        mg_history history = it->skipped ? past : mg_record(past, it);
        bool stop = !it->skipped && mg_should_stop(&history, it, &outcome);
        if (stop && it->estimated) {
            /* Only the true residual ends a solve. */
            mg_settle(it);
            history = mg_record(past, it);
            stop = mg_should_stop(&history, it, &outcome);
        }
        past = history;
        const bool cancelled = report(it, c, stop);
        if (stop)
            return outcome;
        if (cancelled) {
            if (it->estimated)
                mg_settle(it);
            return isfinite(it->residual) ? MG_CANCELLED : MG_NOT_FINITE;
        }
        mg_advance(it);
    }
}

static mg_status handle_defect(mg_iteration *it)
{
    mg_solver *solver = it->solver;
    mg_result *result = &solver->result;
    result->singular = true;
    result->incompatible = mg_find_defect(it);
    result->defect = it->rhs.defect;
    if (!result->incompatible)
        return MG_OK;
    char text[MG_MESSAGE_SIZE / 2] = "";
    mg_append(text, sizeof text,
              "the problem is singular, and f does not balance the flux through the walls: the "
              "defect is %.6g",
              result->defect);
    if (solver->setting[MG_SINGULAR] == MG_REJECT)
        return MG_FAIL(&solver->messages, MG_ERROR_INCOMPATIBLE, "%s", text);
    mg_log(&solver->messages, MG_LOG_WARNING, "incompatible", "%s, which is taken from f", text);
    return MG_OK;
}

static mg_status solve(mg_solver *solver, call *c)
{
    mg_hierarchy *h = &solver->hierarchy;
    mg_result *result = &solver->result;
    const mg_view none = mg_constant(0);
    const bool on_error = solver->setting[MG_STOP_ON] == MG_STOP_ON_ERROR;
    const mg_array u = mg_array_of_view(&c->u, &c->window);
    mg_iteration it = {
        .solver = solver,
        .out = u,
        .rhs = mg_walls_rhs(solver, mg_array_of_view(&c->f, &c->window)),
        .exact.f = mg_array_of_view(on_error ? &solver->problem.exact.view : &none, &c->window)};
    if (h->constants.singular)
        MG_TRY(handle_defect(&it));
    mg_start_iteration(&it);
    result->initial_residual = it.residual;

    result->outcome = iterate(&it, c);

    result->iterations = it.count;
    result->residual = it.residual;
    result->relative_residual = relative(&it, it.residual);
    if (it.count > 0 && result->initial_residual > 0)
        result->factor = pow(it.residual / result->initial_residual, 1 / (double)it.count);
    /* Only one rank has counted the coarse solver's work. */
    mg_team_reduce(&solver->team, &result->work_units, 1, MG_MAXIMUM);
    if (result->outcome == MG_NOT_FINITE) {
        explain_not_finite(&it, c);
    } else {
        if (!it.delivered || solver->monitor)
            mg_copy_iterate(&it, &u);
        mg_walls_write(h->finest, &c->u, true);
        mg_explain_outcome(&it, result->outcome);
    }
    if (result->outcome <= MG_ROUNDOFF)
        return MG_OK;
    mg_clear_arrays(solver);
    return MG_ERROR_NOT_CONVERGED;
}

mg_status mg_solve(mg_solver *solver, mg_view f, mg_view u)
{
    MG_TRY(mg_check_idle(solver, __func__));
    mg_team *team = &solver->team;
    mg_result *result = &solver->result;
    call c = {.f = f, .u = u};
    *result = (mg_result){sizeof *result, MG_FAILED, .setup_seconds = result->setup_seconds};
    MG_TRY(mg_check_grid(solver, __func__));
    MG_TRY(mg_make_ready(solver, check_arguments(solver, &c), MG_AS_RESOLVED));

    c.start = mg_now();
    c.window = mg_grid_window(solver->hierarchy.finest);
    team->messages = team->bytes = 0;
    team->reductions = team->transport.ranks > 1; /* the one with which the call began */
    MG_EACH_GRID (&solver->hierarchy, grid)
        memset(grid->seconds, 0, sizeof grid->seconds);
    solver->coarse_failed = false;
    solver->busy = true;
    const mg_status status = solve(solver, &c);
    solver->busy = false;
    result->messages = team->messages;
    result->message_bytes = team->bytes;
    result->reductions = team->reductions;
    result->solve_seconds = mg_now() - c.start;
    return status;
}

mg_status mg_get_iterate(mg_solver *solver, mg_view u)
{
    MG_TRY(mg_check_grid(solver, __func__));
    if (!solver->iteration)
        return MG_FAIL(&solver->messages, MG_ERROR_ORDER, "only a monitor can call %s()", __func__);
    const mg_grid *finest = solver->hierarchy.finest;
    const mg_window window = mg_grid_window(finest);
    const mg_status status = mg_check_view(&u, "u", true, &window, &solver->messages);
    MG_TRY(mg_team_agree(&solver->team, status, &solver->messages));
    const mg_array out = mg_array_of_view(&u, &window);
    mg_copy_iterate(solver->iteration, &out);
    mg_walls_write(finest, &u, true);
    return MG_OK;
}
