#include "solver/stopping.h"

#include <float.h>
#include <math.h>

/* Within this many times the floor, the backward error is at rounding level. */
static const double ROUNDING_ZONE = 4;

mg_history mg_record(mg_history history, const mg_iteration *it)
{
    const double residual = it->residual;
    /* The first iteration may well raise the residual of a smooth error, so count from there. */
    const bool restart = it->count <= 1;
    history.rises = !restart && residual > history.previous ? history.rises + 1 : 0;
    history.previous = residual;
    /* CG lowers the error's energy while its residual wanders. */
    if (restart || residual < history.best || it->gain > 100 * DBL_EPSILON * it->total_gain)
        history.progress_at = it->count;
    if (restart || residual < history.best)
        history.best = residual;
    if (restart || residual < 0.8 * history.mark) {
        history.mark = residual;
        history.mark_at = it->count;
    }
    return history;
}

static bool in_rounding_zone(const mg_iteration *it)
{
    return it->residual <= ROUNDING_ZONE * (it->floor + DBL_EPSILON * it->reference);
}

static bool at_rounding_level(const mg_history *history, const mg_iteration *it)
{
    return in_rounding_zone(it) && it->count - history->mark_at >= mg_max(2, it->count / 10);
}

/* Whether the iterate is no better than a zero guess, although f is more than noise. */
static bool gained_nothing(const mg_iteration *it)
{
    return it->residual >= it->reference && it->reference > ROUNDING_ZONE * it->noise;
}

static bool stagnating(const mg_history *history, const mg_iteration *it)
{
    int64_t patience = mg_max(25, it->count / 2);
    /* Over-relaxation's residual can rise until the walls have been heard from everywhere. */
    for (int a = 0; a < 3 && !mg_is_multigrid(it->solver); a++)
        patience += 2 * it->solver->problem.axis[a].n;
    return it->count - history->progress_at >= patience;
}

static bool diverging(const mg_history *history, const mg_iteration *it, double growth)
{
    return !mg_is_conjugate(it->solver) && history->rises >= 3 &&
           it->residual > growth * fmax(history->best, it->floor);
}

static bool end_as(mg_outcome reason, mg_outcome *outcome)
{
    *outcome = reason;
    return true;
}

bool mg_should_stop(const mg_history *history, const mg_iteration *it, mg_outcome *outcome)
{
    const double *setting = it->solver->setting;
    const bool has_tolerance = setting[MG_TOLERANCE] > 0 || setting[MG_ABS_TOLERANCE] > 0;
    const bool exhausted = (double)it->count == setting[MG_ITERATION_LIMIT];
    const bool on_error = setting[MG_STOP_ON] == MG_STOP_ON_ERROR;
    const bool nothing_to_solve = it->reference == 0 && !on_error;
    if (!isfinite(it->residual) || (on_error && !isfinite(it->tested)))
        return end_as(MG_NOT_FINITE, outcome);
    if (nothing_to_solve || (has_tolerance && it->tested <= it->target))
        return end_as(MG_CONVERGED, outcome);
    if (!has_tolerance && !exhausted)
        return false;
    if (diverging(history, it, 1e4))
        return end_as(MG_DIVERGED, outcome);
    if (!has_tolerance)
        return end_as(MG_COMPLETED, outcome);
    if (at_rounding_level(history, it))
        return end_as(on_error || gained_nothing(it) ? MG_STAGNATED : MG_ROUNDOFF, outcome);
    if (stagnating(history, it))
        return end_as(diverging(history, it, 2) ? MG_DIVERGED : MG_STAGNATED, outcome);
    return exhausted && end_as(MG_MAX_ITERATIONS, outcome);
}

void mg_explain_outcome(const mg_iteration *it, mg_outcome outcome)
{
    static const char *const tested[] = {"residual", "change", "error"};
    mg_solver *solver = it->solver;
    mg_messages *messages = &solver->messages;
    const int stop_on = (int)solver->setting[MG_STOP_ON];
    char state[MG_MESSAGE_SIZE / 4] = "";
    if (outcome == MG_CONVERGED || outcome == MG_COMPLETED)
        return;
    mg_append(state, sizeof state, "after %lld iteration%s the %s is %.3g, and the target %.3g",
              (long long)it->count, it->count == 1 ? "" : "s", tested[stop_on], it->tested,
              it->target);
    if (outcome == MG_ROUNDOFF)
        mg_log(messages, MG_LOG_WARNING, "roundoff",
               "the tolerance is below what double precision can give on this grid: %s", state);
    else if (outcome == MG_DIVERGED)
        mg_explain(messages, "diverged: %s; try a smaller omega, or method \"pcg\"", state);
    else if (outcome == MG_STAGNATED && gained_nothing(it) && in_rounding_zone(it))
        mg_explain(messages,
                   "stagnated: %s; the problem is too ill-conditioned for double precision", state);
    else if (outcome == MG_STAGNATED && stop_on == MG_STOP_ON_ERROR)
        mg_explain(messages, "stagnated: %s, which may be below the discretisation error", state);
    else
        mg_explain(messages, "%s: %s", mg_outcome_name(outcome), state);
}
