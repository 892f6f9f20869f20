/* What "auto" and the other defaults come to. docs/settings.md gives the reasons. */
#include "solver/solver.h"

#include <math.h>
#include <string.h>

/* Beyond this ratio between the largest kappa and the smallest, constant transfers do better. */
static const double MOST_CONTRAST_FOR_LINEAR = 10;

/* Beyond this condition number, rounding a correction to float costs iterations. */
static const double MOST_CONDITION_FOR_FLOAT = 3e7;

/* Beyond these, the smooth part of a first correction is worth a little more work. */
enum { MOST_POINTS_FOR_PLAIN_START = 300, MOST_UNKNOWNS_FOR_PLAIN_START = 300000 };

/* In a long and thin grid, it takes full multigrid to get that part right. */
enum { MOST_POINTS_IN_A_STRIP = 2500, STRIP_ASPECT = 8 };

/* As the caller left it, before it is resolved. */
static bool option_is(const mg_solver *solver, mg_key key, double value)
{
    return solver->options.value[key] == value;
}

/* Whether this is the problem and the cycle that the defaults are tuned for. */
static bool is_tuned_case(const mg_solver *solver)
{
    const mg_options *options = &solver->options;
    const bool *stretched = solver->problem.stretched;
    return !solver->hierarchy.kappa_varies && !solver->hierarchy.sigma_varies && !stretched[0] &&
           !stretched[1] && !stretched[2] && mg_same_name(options->smoother.name, "red-black") &&
           option_is(solver, MG_OMEGA, MG_AUTO) && option_is(solver, MG_NU1, 2) &&
           option_is(solver, MG_NU2, 2) &&
           option_is(solver, MG_COARSENING, MG_ADAPTIVE_COARSENING) &&
           !option_is(solver, MG_TRANSFER, MG_TRANSFER_CONSTANT);
}

/* With an exact coarse solver too, plain multigrid needs no help from CG. */
static bool is_textbook_case(const mg_solver *solver)
{
    return is_tuned_case(solver) && mg_same_name(solver->options.coarse.name, "auto");
}

/* A tuned level makes up for what one V-cycle on all the levels below it leaves. */
static bool takes_tuned_cycles(const mg_solver *solver)
{
    return is_tuned_case(solver) && option_is(solver, MG_TRANSFER, MG_TRANSFER_AUTO) &&
           option_is(solver, MG_CYCLE, MG_V_CYCLE) && option_is(solver, MG_LMAX, MG_AUTO) &&
           solver->problem.dimension > 1 && mg_is_multigrid(solver) && !mg_is_conjugate(solver);
}

static int fastest_method(const mg_solver *solver)
{
    const mg_problem *problem = &solver->problem;
    const int64_t longest = mg_longest_axis(problem->axis);
    if (!solver->hierarchy.textbook)
        return MG_METHOD_PCG;
    for (int a = 0; a < problem->dimension && longest > MOST_POINTS_IN_A_STRIP; a++)
        if (STRIP_ASPECT * problem->axis[a].n < longest)
            return MG_METHOD_FMG;
    return MG_METHOD_MG;
}

static bool wants_opening_cycle(const mg_solver *solver)
{
    const mg_axis *axis = solver->problem.axis;
    const double unknowns = (double)axis[0].n * (double)axis[1].n * (double)axis[2].n;
    return solver->setting[MG_METHOD] == MG_METHOD_MG && solver->problem.dimension > 1 &&
           option_is(solver, MG_METHOD, MG_METHOD_AUTO) && !solver->options.given[MG_CYCLE] &&
           (mg_longest_axis(axis) > MOST_POINTS_FOR_PLAIN_START ||
            unknowns > MOST_UNKNOWNS_FOR_PLAIN_START);
}

static bool cycle_selects_method(const mg_options *options)
{
    return options->given[MG_CYCLE] && !options->given[MG_METHOD];
}

mg_status mg_resolve_structure(mg_solver *solver)
{
    const mg_options *options = &solver->options;
    double *setting = solver->setting;
    memcpy(setting, options->value, sizeof solver->setting);
    solver->hierarchy.textbook = is_textbook_case(solver);
    if (cycle_selects_method(options))
        setting[MG_METHOD] = MG_METHOD_MG;
    if (setting[MG_METHOD] == MG_METHOD_AUTO)
        setting[MG_METHOD] = fastest_method(solver);
    solver->hierarchy.opens = wants_opening_cycle(solver);
#ifdef _OPENMP
    if (setting[MG_THREADS] == MG_AUTO)
        setting[MG_THREADS] = mg_team_default_threads(&solver->team);
#else
    setting[MG_THREADS] = 1;
#endif
    solver->hierarchy.tunable = takes_tuned_cycles(solver);
    mg_resolve_stopping(solver);
    for (int a = 0; a < solver->problem.dimension; a++)
        if (solver->problem.axis[a].n < 1)
            return MG_FAIL(&solver->messages, MG_ERROR_ARGUMENT,
                           "N is 1 along %c, which leaves no unknown between its Dirichlet walls; "
                           "it must be at least 2",
                           "xyz"[a]);
    return MG_OK;
}

void mg_resolve_stopping(mg_solver *solver)
{
    const mg_options *options = &solver->options;
    double *setting = solver->setting;
    for (mg_key key = MG_TOLERANCE; key < MG_OPTION_COUNT; key++)
        setting[key] = options->value[key];
    if (options->given[MG_ABS_TOLERANCE] && !options->given[MG_TOLERANCE])
        setting[MG_TOLERANCE] = 0;
    if (setting[MG_ITERATION_LIMIT] == MG_AUTO)
        setting[MG_ITERATION_LIMIT] = mg_is_multigrid(solver)              ? 200
                                      : setting[MG_METHOD] == MG_METHOD_CG ? 1e5
                                                                           : 1e6;
}

/* Rough bounds on the operator's eigenvalues, leaving out the 0 of a singular one. */
typedef struct {
    double lowest, highest;
    double largest_term; /* of those that `highest` sums */
    bool singular;
} spectrum;

static spectrum estimate_spectrum(const mg_problem *problem)
{
    const double pi_squared = 9.87;
    double through_walls = 0, first_wave = INFINITY, highest = problem->sigma.max;
    double largest_term = highest;
    bool singular = problem->sigma.max == 0;
    for (int a = 0; a < problem->dimension; a++) {
        const mg_axis *axis = &problem->axis[a];
        const mg_stored *kappa = mg_kappa_along(problem, a);
        const double length = axis->unit * (axis->end[1] - axis->end[0]);
        const double h = axis->unit * mg_axis_shortest(axis);
        const double wave = pi_squared * kappa->min / length / length;
        highest += 4 * kappa->max / h / h;
        largest_term = fmax(largest_term, 4 * kappa->max / h / h);
        first_wave = fmin(first_wave, wave);
        for (int side = 0; side < 2; side++) {
            if (axis->wall[side] == MG_DIRICHLET)
                through_walls += wave / (axis->wall[1 - side] == MG_DIRICHLET ? 2 : 4);
            else if (axis->wall[side] == MG_ROBIN)
                through_walls += 1 / (4 / wave + length / axis->alpha[side]);
            singular &= axis->wall[side] == MG_NEUMANN || axis->wall[side] == MG_PERIODIC;
        }
    }
    const double flat = fmin(problem->sigma.mean, problem->sigma.min + first_wave);
    return (spectrum){singular ? first_wave : through_walls + flat, highest, largest_term,
                      singular};
}

static double power_of_two(double value)
{
    return ldexp(1, ilogb(value));
}

/* Why the cycle should not run in float, or NULL. */
static const char *case_for_double(const mg_solver *solver, const spectrum *eigenvalues)
{
    const mg_hierarchy *h = &solver->hierarchy;
    if (h->levels == 1)
        return "there is only one level";
    if (!h->smoother->relax_float)
        return "the smoother has no float kernel";
    if (solver->problem.dimension == 1)
        return "in 1D one cycle can gain more digits than float has";
    if (eigenvalues->highest > MOST_CONDITION_FOR_FLOAT * eigenvalues->lowest)
        return "the problem is too ill-conditioned for float";
    return NULL;
}

static void resolve_precision(mg_solver *solver, const spectrum *eigenvalues)
{
    if (option_is(solver, MG_PRECISION, MG_PRECISION_DOUBLE))
        return;
    const char *reason = case_for_double(solver, eigenvalues);
    if (reason && solver->setting[MG_PRECISION] != MG_PRECISION_DOUBLE)
        mg_log(&solver->messages,
               option_is(solver, MG_PRECISION, MG_PRECISION_MIXED) ? MG_LOG_WARNING : MG_LOG_DEBUG,
               "precision", "precision is \"double\" rather than \"mixed\": %s", reason);
    solver->setting[MG_PRECISION] = reason ? MG_PRECISION_DOUBLE : MG_PRECISION_MIXED;
}

static void resolve_transfer(mg_solver *solver, double contrast)
{
    mg_hierarchy *h = &solver->hierarchy;
    double *setting = solver->setting;
    const bool high = contrast > MOST_CONTRAST_FOR_LINEAR;
    if (high && !h->high_contrast && h->levels > 1 && cycle_selects_method(&solver->options))
        mg_log(&solver->messages, MG_LOG_WARNING, "method",
               "cycle without method selects \"mg\", which can be slow or diverge where kappa "
               "varies by a factor of %.3g; set method to \"pcg\"",
               contrast);
    h->high_contrast = high;
    if (option_is(solver, MG_TRANSFER, MG_TRANSFER_AUTO))
        setting[MG_TRANSFER] = high ? MG_TRANSFER_CONSTANT : MG_TRANSFER_LINEAR;
    h->rule = setting[MG_TRANSFER] == MG_TRANSFER_LINEAR ? MG_LINEAR_RULE : MG_CONSTANT_RULE;
}

void mg_resolve_numerics(mg_solver *solver)
{
    const mg_problem *problem = &solver->problem;
    mg_hierarchy *h = &solver->hierarchy;
    const spectrum eigenvalues = estimate_spectrum(problem);
    /* This brings the numbers into float's range, and makes them the same in any unit of length. */
    h->constants = (mg_constants){.scale = 0.25 / eigenvalues.largest_term,
                                  .kappa = {1, 1, 1},
                                  .sigma = h->sigma_varies ? 0 : problem->sigma.max,
                                  .singular = eigenvalues.singular};
    double contrast = 1;
    for (int a = 0; a < problem->dimension; a++) {
        const mg_stored *kappa = mg_kappa_along(problem, a);
        h->constants.kappa[a] = h->kappa_varies ? power_of_two(kappa->max) : kappa->max;
        contrast = fmax(contrast, kappa->max / kappa->min);
    }
    h->sharpens = h->levels > 1 && is_tuned_case(solver) && problem->axis[0].cell &&
                  option_is(solver, MG_TRANSFER, MG_TRANSFER_AUTO);
    h->condition = eigenvalues.highest / eigenvalues.lowest;
    mg_choose_tunings(solver);
    resolve_transfer(solver, contrast);
    resolve_precision(solver, &eigenvalues);
}

/* Why an option that was given changes nothing, or NULL. */
static const char *why_unused(const mg_solver *solver, mg_key key)
{
    const mg_hierarchy *h = &solver->hierarchy;
    const double *setting = solver->setting;
    const bool smooths = h->levels > 1 || setting[MG_METHOD] == MG_METHOD_SMOOTHER;
    const bool one_level_asked = !mg_is_multigrid(solver) || setting[MG_LMAX] == 1;
    switch (key) {
    case MG_LMAX:
    case MG_COARSE_NAME:
        return mg_is_multigrid(solver) ? NULL : "this method has no coarse grids";
    case MG_CYCLE:
    case MG_COARSENING:
    case MG_TRANSFER:
    case MG_NU1:
    case MG_NU2:
        return one_level_asked ? "there is only one level" : NULL;
    case MG_SMOOTHER_NAME:
        return !smooths && one_level_asked ? "nothing is smoothed" : NULL;
    case MG_OMEGA:
        if (!smooths && one_level_asked)
            return "nothing is smoothed";
        return h->smoother->traits & MG_WEIGHTED ? NULL : "this smoother takes no weight";
    case MG_PRECONDITIONER_CYCLES:
        return setting[MG_METHOD] == MG_METHOD_PCG ? NULL : "the method is not \"pcg\"";
    case MG_STOP_ON:
        return setting[MG_TOLERANCE] + setting[MG_ABS_TOLERANCE] > 0 ? NULL
                                                                     : "there is no tolerance";
    case MG_SINGULAR:
        return h->constants.singular ? NULL : "the problem is not singular";
    case MG_THREADS:
        return solver->options.value[key] > setting[key] ? "mg was built without OpenMP" : NULL;
    default:
        return NULL;
    }
}

void mg_warn_of_unused_options(const mg_solver *solver)
{
    const mg_messages *messages = &solver->messages;
    for (mg_key key = 0; key < MG_OPTION_COUNT; key++) {
        const char *reason = solver->options.given[key] ? why_unused(solver, key) : NULL;
        if (reason)
            mg_log(messages, MG_LOG_WARNING, "no_effect", "%s has no effect: %s",
                   mg_option_at(key)->name, reason);
    }
    if (!solver->hierarchy.smoother && solver->options.smoother.option_count)
        mg_log(messages, MG_LOG_WARNING, "no_effect",
               "smoother_options has no effect: nothing is smoothed");
    const mg_coarsest *coarsest = solver->hierarchy.coarsest;
    if (solver->options.coarse.option_count && !(coarsest && coarsest->plugin))
        mg_log(messages, MG_LOG_WARNING, "no_effect", "coarse_options has no effect: %s",
               coarsest ? "coarse_solver is \"auto\"" : "this method has no coarse grids");
}
