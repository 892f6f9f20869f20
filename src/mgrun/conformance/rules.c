#include "rules.h"

#include <math.h>

static const vector zero;

static mg_box random_part(const probe *p, unsigned seed)
{
    mg_box box = p->level->owned;
    for (int a = 0; a < 3; a++) {
        const double most = (double)(box.hi[a] - box.lo[a]) / 4;
        box.lo[a] += (int64_t)(most * (1 + check_noise(seed, a)));
        box.hi[a] -= (int64_t)(most * (1 + check_noise(seed, 3 + a)));
    }
    return box;
}

/* Cuts the box in two at random, `depth` times over, and relaxes the parts in a random order. */
static void relax_in_parts(const probe *p, int stage, int reverse, mg_box box, int depth,
                           unsigned seed)
{
    const int a = depth % p->level->dimension;
    const int64_t length = box.hi[a] - box.lo[a];
    if (depth == 0) {
        probe_relax(p, stage, reverse, box);
        return;
    }
    mg_box parts[2] = {box, box};
    parts[0].hi[a] = parts[1].lo[a] =
        box.lo[a] + (int64_t)((double)length * (0.5 + check_noise(seed, 0) / 3));
    for (int m = 0; m < 2; m++) {
        const mg_box part = parts[m ^ (check_noise(seed, 1) < 0)];
        if (part.lo[a] < part.hi[a])
            relax_in_parts(p, stage, reverse, part, depth - 1, 2 * seed + m);
    }
}

/* Loads the arrays. Nothing may be assumed about `out` before the first stage, so it gets NaNs. */
static void load(const probe *p, const vector *f, const vector *u)
{
    vector undefined = zero;
    for (int64_t point = 0; point < p->points; point++)
        undefined.at[point] = NAN;
    probe_put(p, PROBE_F, f);
    probe_put(p, PROBE_U, u);
    probe_put(p, PROBE_OUT, &undefined);
}

static void run_stages(probe *p, int count, int reverse, int cuts)
{
    for (int stage = 0; stage < count; stage++) {
        relax_in_parts(p, stage, reverse, p->level->owned, cuts, 1 + stage);
        probe_end_stage(p);
    }
}

static vector sweep(probe *p, const vector *f, const vector *u, int reverse, int cuts)
{
    load(p, f, u);
    run_stages(p, p->instance->stages, reverse, cuts);
    return probe_get(p, PROBE_U);
}

static double solve(const probe *p)
{
    return p->plugin->solve(p->instance, p->array[PROBE_F], p->array[PROBE_U]);
}

/* What a plugin of either kind makes of f, starting from zero. */
static vector respond(probe *p, const vector *f, int reverse)
{
    if (p->plugin->kind == MG_SMOOTHER)
        return sweep(p, f, &zero, reverse, 0);
    load(p, f, &zero);
    solve(p);
    return probe_get(p, PROBE_U);
}

/* A times noise, so that singular levels can solve for it too. */
static vector right_side(const probe *p, unsigned seed)
{
    const vector v = probe_noise(p, seed);
    return probe_times_a(p, &v);
}

/* Loads a rough problem, and runs the stages before `stage`. */
static void advance_to(probe *p, int stage, int reverse)
{
    const vector f = right_side(p, 1), u = probe_noise(p, 2);
    load(p, &f, &u);
    run_stages(p, stage, reverse, 0);
}

static vector rough_sweep(probe *p, int reverse, int cuts)
{
    advance_to(p, 0, reverse);
    run_stages(p, p->instance->stages, reverse, cuts);
    return probe_get(p, PROBE_U);
}

static int all_finite(const probe *p, const vector *v)
{
    return probe_distance(p, v, v) == 0;
}

/* The worst of both directions and both precisions. */
static double worst_sweep(const trial *t, double (*deviation)(probe *p, int reverse))
{
    double worst = 0;
    for (int reverse = 0; reverse < 2; reverse++) {
        worst = fmax(worst, deviation(t->plain, reverse));
        if (t->single)
            worst = fmax(worst, deviation(t->single, reverse));
    }
    return worst;
}

/* A difference as it would be in double precision, if rounding is its cause. */
static double in_double(const probe *p, double difference)
{
    return p->level->precision == MG_FLOAT ? difference * 1e-7 : difference;
}

static double strays_in_sweep(probe *p, int reverse)
{
    const int local = (p->plugin->traits & MG_LOCAL) != 0;
    for (int stage = 0; stage < p->instance->stages; stage++)
        for (int part = 0; part < (local ? 3 : 1); part++) {
            const mg_box box = part ? random_part(p, 2 * stage + part) : p->level->owned;
            advance_to(p, stage, reverse);
            probe_remember(p);
            probe_relax(p, stage, reverse, box);
            for (int array = 0; array < PROBE_ARRAYS; array++)
                if (probe_changed(p, array, array == probe_target(p) ? &box : NULL))
                    return 1;
        }
    return 0;
}

static double stray_writes(const trial *t)
{
    return worst_sweep(t, strays_in_sweep);
}

static double nan_in_sweep(probe *p, int reverse)
{
    const vector u = rough_sweep(p, reverse, 0);
    return !all_finite(p, &u);
}

static double not_finite(const trial *t)
{
    return worst_sweep(t, nan_in_sweep);
}

static double solution_moves(const trial *t)
{
    probe *p = t->plain;
    const vector solution = probe_noise(p, 1), f = right_side(p, 1);
    const vector forward = sweep(p, &f, &solution, 0, 0), back = sweep(p, &f, &solution, 1, 0);
    return fmax(probe_distance(p, &forward, &solution), probe_distance(p, &back, &solution));
}

static double energy(const probe *p, const vector *error)
{
    const vector product = probe_times_a(p, error);
    return fabs(probe_dot(p, error, &product));
}

/* The share of a rough error that is left, in A's norm. */
static double error_left(const trial *t)
{
    probe *p = t->plain;
    const vector solution = probe_noise(p, 1), f = right_side(p, 1);
    vector error = respond(p, &f, 0);
    for (int64_t point = 0; point < p->points; point++)
        error.at[point] -= solution.at[point];
    return sqrt(energy(p, &error) / energy(p, &solution));
}

static double cuts_in_sweep(probe *p, int reverse)
{
    const vector whole = rough_sweep(p, reverse, 0), cut = rough_sweep(p, reverse, 5);
    return in_double(p, probe_distance(p, &cut, &whole));
}

static double order_matters(const trial *t)
{
    return worst_sweep(t, cuts_in_sweep);
}

/* As many stages as may come at once: on the whole level, or on boxes of their own. */
static int several_differ(probe *p, int reverse, int cut)
{
    mg_stage stages[MG_MOST_STAGES];
    advance_to(p, 0, reverse);
    for (int s = 0; s < MG_MOST_STAGES; s++) {
        mg_box box = cut ? random_part(p, s) : p->level->owned;
        if (cut == 1 && s > 0) {
            box.lo[0] = stages->box.lo[0];
            box.hi[0] = stages->box.hi[0];
        }
        stages[s] = probe_stage(p, s % p->instance->stages, reverse, box);
        if (s % 2) {
            stages[s].u = stages->out;
            stages[s].out = (void *)stages->u;
        }
    }
    const vector start = probe_noise(p, 3);
    for (int together = 0; together < 2; together++) {
        probe_put(p, PROBE_U, &start);
        probe_put(p, PROBE_OUT, &start);
        if (together) {
            const mg_stage *list[MG_MOST_STAGES];
            for (int s = 0; s < MG_MOST_STAGES; s++)
                list[s] = &stages[s];
            p->plugin->relax_several(list, MG_MOST_STAGES);
        } else {
            for (int s = 0; s < MG_MOST_STAGES; s++)
                probe_run(p, &stages[s]);
            probe_remember(p);
        }
    }
    return probe_changed(p, PROBE_U, NULL) || probe_changed(p, PROBE_OUT, NULL);
}

static double several_in_sweep(probe *p, int reverse)
{
    return several_differ(p, reverse, 0) || several_differ(p, reverse, 1) ||
           several_differ(p, reverse, 2);
}

static double several_stages_differ(const trial *t)
{
    return worst_sweep(t, several_in_sweep);
}

static int64_t steps_from(const probe *p, int64_t point, const mg_box *box)
{
    const int64_t *index = p->point[point].index;
    int64_t steps = 0;
    for (int a = 0; a < 3; a++) {
        const int64_t below = box->lo[a] - index[a], above = index[a] - box->hi[a] + 1;
        const int64_t straight = below > 0 ? below : above > 0 ? above : 0;
        const int64_t around = p->level->n[a] + (below > 0 ? above : below);
        steps += p->level->wraps[a] && around < straight ? around : straight;
    }
    return steps;
}

/* A stage's values on a box, after adding `shift` to u wherever it should not look. */
static vector relax_shifted(probe *p, int stage, int reverse, mg_box box, double shift)
{
    advance_to(p, stage, reverse);
    for (int64_t point = 0; point < p->points; point++) {
        const int64_t at = p->point[point].at;
        if (steps_from(p, point, &box) > 1)
            mg_write(p->level, p->array[PROBE_U], at,
                     mg_read(p->level, p->array[PROBE_U], at) + shift * check_noise(3, point));
    }
    probe_relax(p, stage, reverse, box);
    vector u = probe_get(p, probe_target(p));
    for (int64_t point = 0; point < p->points; point++)
        u.at[point] = steps_from(p, point, &box) == 0 ? u.at[point] : 0;
    return u;
}

static double reach_in_sweep(probe *p, int reverse)
{
    double worst = 0;
    for (int stage = 0; stage < p->instance->stages; stage++) {
        const mg_box box = random_part(p, stage);
        const vector usual = relax_shifted(p, stage, reverse, box, 0);
        const vector shifted = relax_shifted(p, stage, reverse, box, 1);
        worst = fmax(worst, probe_distance(p, &shifted, &usual));
    }
    return worst;
}

static double reads_too_far(const trial *t)
{
    return worst_sweep(t, reach_in_sweep);
}

static double stale_values_in_sweep(probe *p, int reverse)
{
    if (!p->instance->starts_fresh)
        return 0;
    const vector f = right_side(p, 1), stale = probe_noise(p, 2);
    const vector cleared = sweep(p, &f, &zero, reverse, 0);
    p->fresh = 1;
    const vector fresh = sweep(p, &f, &stale, reverse, 3);
    p->fresh = 0;
    return in_double(p, probe_distance(p, &fresh, &cleared));
}

static double reads_stale_values(const trial *t)
{
    return worst_sweep(t, stale_values_in_sweep);
}

/* (Bf, g) = (f, B*g), with B* the reversed sweep, or a coarse solver itself. */
static double asymmetry(const trial *t)
{
    probe *p = t->plain;
    const vector f = right_side(p, 1), g = right_side(p, 2);
    const vector bf = respond(p, &f, 0), bg = respond(p, &g, 1);
    const double difference = fabs(probe_dot(p, &bf, &g) - probe_dot(p, &f, &bg));
    const double size = sqrt(fabs(probe_dot(p, &bf, &f) * probe_dot(p, &g, &bg)));
    return difference == 0 ? 0 : difference / size;
}

static double float_differs(const trial *t)
{
    double worst = 0;
    for (int reverse = 0; reverse < 2 && t->single; reverse++) {
        const vector full = rough_sweep(t->plain, reverse, 0);
        const vector single = rough_sweep(t->single, reverse, 0);
        worst = fmax(worst, probe_distance(t->plain, &single, &full));
    }
    return worst;
}

static double staleness(const trial *t)
{
    if (!t->refreshed)
        return 0;
    const vector f = right_side(t->plain, 1), same_f = right_side(t->refreshed, 1);
    const vector fresh = respond(t->plain, &f, 0), refreshed = respond(t->refreshed, &same_f, 0);
    return probe_distance(t->plain, &refreshed, &fresh);
}

static double solve_strays(const trial *t)
{
    const probe *p = t->plain;
    const vector f = right_side(p, 1);
    load(p, &f, &zero);
    probe_remember(p);
    solve(p);
    return probe_changed(p, PROBE_F, NULL) || probe_changed(p, PROBE_U, &p->level->owned);
}

static double solve_fails(const trial *t)
{
    const probe *p = t->plain;
    const vector f = right_side(p, 1);
    load(p, &f, &zero);
    const double cost = solve(p);
    const vector u = probe_get(p, PROBE_U);
    return !isfinite(cost) || cost < 0 || !all_finite(p, &u);
}

static double zero_moves(const trial *t)
{
    const vector u = respond(t->plain, &zero, 0);
    return probe_distance(t->plain, &u, &zero) != 0;
}

static double residual_left(const trial *t)
{
    probe *p = t->plain;
    const vector f = right_side(p, 1), u = respond(p, &f, 0), product = probe_times_a(p, &u);
    return probe_distance(p, &product, &f);
}

static const char refresh_advice[] =
    "Whatever depends on kappa or sigma must be worked out in `refresh`, from nothing: `setup` "
    "runs only once.";

const rule rules[RULE_COUNT] = {
    {"box", "nothing outside the box is written", MG_SMOOTHER, .fundamental = 1,
     .deviation = stray_writes,
     .advice = "Loop from stage->box.lo to before stage->box.hi on all three axes, and write only "
               "to stage->out."},
    {"finite", "a sweep gives finite values", MG_SMOOTHER, .fundamental = 1,
     .deviation = not_finite,
     .advice = "Look for a division by zero. With MG_OUT_OF_PLACE, write every point of the box, "
               "and do not read stage->out in the first stage."},
    {"fixed point", "the exact solution stays as it is", MG_SMOOTHER, .fundamental = 1,
     .deviation = solution_moves, .tolerance = 1e-10,
     .advice =
         "Change u by a multiple of the residual. Take the coefficients from mg_stencil_at(): "
         "they vary with the walls, the spacing, kappa and sigma."},
    {"damping", "a sweep reduces a rough error", MG_SMOOTHER, .deviation = error_left,
     .tolerance = 0.999,
     .advice =
         "Check the update's sign, and its weight: instance->omega is 0 unless the descriptor "
         "or `setup` gives it."},
    {"order", "any order of boxes gives the same result", MG_SMOOTHER, MG_LOCAL,
     .deviation = order_matters, .tolerance = 1e-12,
     .advice = "A stage must not read what it writes, nor count from the box's corner. Declare "
               "MG_OUT_OF_PLACE, or relax one mg_colour_at() a stage, or drop MG_LOCAL."},
    {"reach", "a stage reads only nearest neighbours", MG_SMOOTHER, MG_LOCAL,
     .deviation = reads_too_far,
     .advice = "Split the work into more stages that each reach one point, or drop MG_LOCAL."},
    {"several", "stages together give the bits of stages in turn", MG_SMOOTHER, MG_LOCAL,
     .needs_several = 1, .deviation = several_stages_differ,
     .advice = "In relax_several, keep to each stage's own box and arrays, and update a point only "
               "after the stage before has done its neighbours; or leave relax_several out."},
    {"fresh", "a fresh sweep, if it takes one, is a sweep from 0", MG_SMOOTHER, MG_LOCAL,
     .deviation = reads_stale_values, .tolerance = 1e-12,
     .advice = "When stage->fresh is set, take each point that this sweep has not written as 0; or "
               "leave instance->starts_fresh at 0."},
    {"adjoint", "a reversed sweep is the adjoint", MG_SMOOTHER, MG_SYMMETRIC,
     .deviation = asymmetry, .tolerance = 1e-10,
     .advice = "When stage->reverse is set, take the stages and the points in the opposite order; "
               "or drop MG_SYMMETRIC."},
    {"float", "single precision agrees with double", MG_SMOOTHER, .needs_float = 1,
     .deviation = float_differs, .tolerance = 1e-3,
     .advice = "In relax_float every `void` array holds floats, the level's too. Use mg_read() and "
               "mg_write(), or leave relax_float out."},
    {"refresh", "new coefficients take effect", MG_SMOOTHER, .deviation = staleness,
     .tolerance = 1e-10, .advice = refresh_advice},

    {"bounds", "nothing but u is written", MG_COARSE_SOLVER, .fundamental = 1,
     .deviation = solve_strays,
     .advice = "u has n[0] * n[1] * n[2] entries. Copy f before changing it."},
    {"finite", "a solve succeeds, with finite values", MG_COARSE_SOLVER, .fundamental = 1,
     .deviation = solve_fails,
     .advice = "Return the cost in sweeps. Where level->singular is set, the last pivot is 0: pin "
               "one unknown, or refuse the level."},
    {"fixed point", "f = 0 gives u = 0", MG_COARSE_SOLVER, .fundamental = 1,
     .deviation = zero_moves,
     .advice = "Return at once if the residual is 0, and keep nothing from one solve to the next."},
    {"damping", "a solve reduces the error", MG_COARSE_SOLVER, .deviation = error_left,
     .tolerance = 0.999,
     .advice =
         "Check the signs. The right-hand side that goes with mg_matrix is volume[p] * f[p]."},
    {"exact", "the residual is at rounding level", MG_COARSE_SOLVER, MG_EXACT,
     .deviation = residual_left, .tolerance = 1e-10,
     .advice = "Solve to rounding, periodic axes included (level->wraps); or drop MG_EXACT."},
    {"symmetric", "a solve is a symmetric linear map", MG_COARSE_SOLVER, MG_SYMMETRIC,
     .deviation = asymmetry, .tolerance = 1e-9,
     .advice = "Do the same steps for every f, in an order that reads the same backwards; or drop "
               "MG_SYMMETRIC."},
    {"refresh", "new coefficients take effect", MG_COARSE_SOLVER, .deviation = staleness,
     .tolerance = 1e-10, .advice = refresh_advice},
};
