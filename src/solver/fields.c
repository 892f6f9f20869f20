/* The arrays that the caller sets: checking them, and keeping a copy. */
#include "solver/consensus.h"

#include <math.h>

bool mg_kappa_varies(const mg_problem *problem)
{
    bool varies = false;
    for (int a = 0; a < problem->dimension; a++)
        varies |= mg_is_array(mg_kappa_along(problem, a));
    return varies;
}

/* One array of a field, with the part of it that is used. */
typedef struct {
    const char *name;
    enum { ANY, NOT_NEGATIVE, POSITIVE } range;
    mg_window window;
    mg_box used;
} field;

static mg_box whole(const mg_window *window)
{
    return (mg_box){{0}, {window->count[0], window->count[1], window->count[2]}};
}

static field sigma_field(const mg_problem *problem, const mg_team *team)
{
    const mg_window window = mg_finest_window(problem, team);
    return (field){"sigma", NOT_NEGATIVE, window, mg_window_unknowns(problem, &window)};
}

static field kappa_field(const mg_problem *problem, const mg_team *team, bool on_faces, int a)
{
    static const char *const names[] = {"kappa on x faces", "kappa on y faces", "kappa on z faces"};
    const mg_window window = mg_finest_window(problem, team);
    if (!on_faces)
        return (field){"kappa", POSITIVE, window, whole(&window)};
    /* A block's last face is the next block's first, unless it is at a wall. */
    const mg_axis *axis = &problem->axis[a];
    mg_box used = mg_window_unknowns(problem, &window);
    used.hi[a] += used.lo[a] < used.hi[a] && axis->wall[0] != MG_PERIODIC &&
                  window.offset[a] + used.hi[a] == axis->first + axis->n;
    return (field){names[a], POSITIVE, mg_face_window(window, a), used};
}

static mg_status survey_field(const mg_problem *problem, const field *f, const mg_view *view,
                              mg_survey *survey, mg_messages *messages)
{
    const bool constant = view->kind == MG_VIEW_CONSTANT;
    const mg_array array = mg_array_of_view(view, &f->window);
    *survey = mg_array_survey(&array, constant ? &(mg_box){{0}, {1, 1, 1}} : &f->used);
    if (!survey->bad && (survey->min > 0 || (survey->min == 0 && f->range == NOT_NEGATIVE)))
        return MG_OK;
    if (constant)
        mg_explain(messages, "%s is %g", f->name, view->value);
    else
        mg_explain_entry(problem, f->name, &array, survey, &f->window, messages);
    mg_append(messages->error, sizeof messages->error, "; it must be finite and %s",
              f->range == POSITIVE ? "above 0" : "at least 0");
    return MG_ERROR_ARGUMENT;
}

static mg_status survey_stored(mg_problem *problem, const field *f, mg_stored *stored,
                               mg_team *team, mg_messages *messages)
{
    mg_survey survey;
    const mg_status status = survey_field(problem, f, &stored->view, &survey, messages);
    MG_TRY(mg_team_agree(team, status, messages));
    double extremes[] = {-survey.min, survey.max};
    double sums[] = {survey.sum, survey.log_sum, 1};
    if (mg_is_array(stored)) {
        sums[2] = (double)mg_box_points(&f->used);
        mg_team_reduce(team, extremes, 2, MG_MAXIMUM);
        mg_team_reduce(team, sums, 3, MG_SUM);
    }
    stored->min = -extremes[0];
    stored->max = extremes[1];
    stored->mean = sums[0] / sums[2];
    stored->log_mean = sums[1] / sums[2];
    return MG_OK;
}

mg_status mg_survey_coefficients(mg_problem *problem, mg_team *team, mg_messages *messages)
{
    for (int a = 0; a < (problem->kappa_on_faces ? problem->dimension : 1); a++) {
        const field kappa = kappa_field(problem, team, problem->kappa_on_faces, a);
        MG_TRY(survey_stored(problem, &kappa, &problem->kappa[a], team, messages));
    }
    const field sigma = sigma_field(problem, team);
    return survey_stored(problem, &sigma, &problem->sigma, team, messages);
}

/* All that can fail in taking a view in. New room goes in `fresh`; the old values stay. */
static mg_status prepare(mg_solver *solver, const field *f, const mg_view *view,
                         const mg_stored *stored, mg_stored *fresh)
{
    mg_survey unused;
    MG_TRY(mg_check_view(view, f->name, false, &f->window, &solver->messages));
    if (f->range != ANY)
        MG_TRY(survey_field(&solver->problem, f, view, &unused, &solver->messages));
    const mg_box all = whole(&f->window);
    fresh->room = mg_box_points(&all);
    if (view->kind == MG_VIEW_CONSTANT || (stored->copy && stored->room >= fresh->room))
        return MG_OK;
    fresh->copy = mg_pool_take(&fresh->pool, (size_t)fresh->room, sizeof(double));
    if (!fresh->copy)
        return MG_FAIL(&solver->messages, MG_ERROR_MEMORY, "out of memory for a copy of %s",
                       f->name);
    return MG_OK;
}

static void commit(const field *f, const mg_view *view, mg_stored *stored, const mg_stored *fresh)
{
    if (fresh->copy) {
        mg_pool_free(&stored->pool);
        *stored = *fresh;
    }
    stored->view = view->kind == MG_VIEW_CONSTANT ? *view : mg_packed(stored->copy);
    if (mg_is_array(stored)) {
        const mg_array from = mg_array_of_view(view, &f->window);
        const mg_array to = mg_array_of_view(&stored->view, &f->window);
        const mg_box all = whole(&f->window);
        mg_array_copy(&from, &to, &all);
    }
}

/* Stores all `count` views on all ranks, or none on any. */
static mg_status store(mg_solver *solver, mg_status status, int count, const field *f,
                       const mg_view *view, mg_stored *stored)
{
    mg_stored fresh[3] = {{.copy = NULL}};
    mg_view common[3];
    MG_TRY(
        mg_team_agree_on(&solver->team, status, "the number of views", count, &solver->messages));
    for (int n = 0; n < count; n++) {
        const mg_box all = whole(&f[n].window);
        common[n] = mg_common_view(&solver->team, &view[n], mg_box_points(&all) > 0);
        if (status == MG_OK)
            status = prepare(solver, &f[n], &common[n], &stored[n], &fresh[n]);
    }
    const mg_status agreed = mg_team_agree(&solver->team, status, &solver->messages);
    for (int n = 0; n < count; n++) {
        if (status == MG_OK && agreed == MG_OK)
            commit(&f[n], &common[n], &stored[n], &fresh[n]);
        else
            mg_pool_free(&fresh[n].pool);
    }
    return agreed;
}

mg_status mg_set_wall_values(mg_solver *solver, mg_wall wall, mg_view values)
{
    MG_TRY(mg_check_idle(solver, __func__));
    /* A constant has no shape, so it need not wait for the other periodic wall. */
    if (values.kind != MG_VIEW_CONSTANT || !solver->problem.dimension)
        MG_TRY(mg_check_grid(solver, __func__));
    mg_problem *problem = &solver->problem;
    mg_status status = MG_OK;
    if ((unsigned)wall >= 2U * (unsigned)problem->dimension) {
        status = MG_FAIL(&solver->messages, MG_ERROR_ARGUMENT, "a %dD grid has no wall %d",
                         problem->dimension, (int)wall);
        wall = MG_XMIN;
    }
    const mg_window window = mg_finest_window(problem, &solver->team);
    const field f = {.name = "the wall's value",
                     .window = mg_wall_window(window, problem->axis, wall)};
    MG_TRY(store(solver, status, 1, &f, &values, &problem->wall_value[wall]));
    mg_mark_stale(solver, MG_STALE_WALLS);
    return MG_OK;
}

/* A constant and an array need different storage. */
static void mark_new_coefficients(mg_solver *solver)
{
    const mg_hierarchy *h = &solver->hierarchy;
    const bool same_form = h->kappa_varies == mg_kappa_varies(&solver->problem) &&
                           h->sigma_varies == mg_is_array(&solver->problem.sigma);
    mg_mark_stale(solver, same_form ? MG_STALE_COEFFICIENTS : MG_STALE_PLAN);
}

static mg_status set_kappa(mg_solver *solver, mg_status status, bool on_faces, const mg_view *kappa)
{
    mg_problem *problem = &solver->problem;
    field f[3];
    for (int a = 0; a < 3; a++)
        f[a] = kappa_field(problem, &solver->team, on_faces, a);
    MG_TRY(store(solver, status, on_faces ? problem->dimension : 1, f, kappa, problem->kappa));
    if (on_faces != problem->kappa_on_faces)
        mg_mark_stale(solver, MG_STALE_PLAN);
    problem->kappa_on_faces = on_faces;
    mark_new_coefficients(solver);
    return MG_OK;
}

mg_status mg_set_kappa(mg_solver *solver, mg_view kappa)
{
    MG_TRY(mg_enter(solver, __func__));
    return set_kappa(solver, MG_OK, false, &kappa);
}

mg_status mg_set_face_kappa(mg_solver *solver, const mg_view *kappa)
{
    MG_TRY(mg_enter(solver, __func__));
    const mg_status status =
        kappa ? MG_OK
              : MG_FAIL(&solver->messages, MG_ERROR_ARGUMENT, "the views of kappa are NULL");
    return set_kappa(solver, status, true, kappa);
}

mg_status mg_set_sigma(mg_solver *solver, mg_view sigma)
{
    MG_TRY(mg_enter(solver, __func__));
    const field f = sigma_field(&solver->problem, &solver->team);
    MG_TRY(store(solver, MG_OK, 1, &f, &sigma, &solver->problem.sigma));
    mark_new_coefficients(solver);
    return MG_OK;
}

mg_status mg_set_exact(mg_solver *solver, mg_view exact)
{
    MG_TRY(mg_enter(solver, __func__));
    const field f = {.name = "exact", .window = mg_finest_window(&solver->problem, &solver->team)};
    return store(solver, MG_OK, 1, &f, &exact, &solver->problem.exact);
}
