/*
 * Set-up, in three parts that are redone only as far as a change needs: the plan, the arrays, and
 * the numbers in them. Whatever can fail on one rank alone is agreed on before the next exchange.
 */
#include "solver/consensus.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* How much of a core's cache a leg's tile may fill. */
static const double CACHE_SHARE = 0.6;

static mg_status agree(mg_solver *solver, mg_status status)
{
    return mg_team_agree(&solver->team, status, &solver->messages);
}

void mg_free_hierarchy(mg_solver *solver)
{
    mg_hierarchy *h = &solver->hierarchy;
    MG_EACH_GRID (h, grid)
        mg_detach(&grid->smoother);
    if (h->coarsest)
        mg_detach(&h->coarsest->solver);
    mg_slab_free(&h->slab);
    mg_pool_free(&h->pool);
    memset(h, 0, sizeof *h);
    solver->team.outbox_elements = solver->team.inbox_elements = 0;
    solver->stale = MG_STALE_PLAN;
}

static mg_status load_plugin(mg_solver *solver, const mg_plugin_choice *choice, mg_plugin_kind kind,
                             const mg_plugin **plugin, double *options)
{
    mg_messages *messages = &solver->messages;
    const char *key = kind == MG_SMOOTHER ? "smoother" : "coarse_solver";
    mg_status status = MG_OK;
    /* What "auto" resolved to can be given back by its name. */
    if (kind == MG_COARSE_SOLVER && mg_same_name(choice->name, mg_fallback_solver()->name))
        *plugin = mg_fallback_solver();
    else
        status = mg_registry_choose(&solver->registry, choice->name, kind, plugin, messages);
    if (status != MG_OK)
        return MG_FAIL(messages, status, "%s: %s", key, messages->error);
    return mg_plugin_options_read(choice, *plugin, options, messages);
}

static mg_precision resolved_precision(const mg_solver *solver)
{
    return solver->setting[MG_PRECISION] == MG_PRECISION_MIXED ? MG_FLOAT : MG_DOUBLE;
}

static double stored_bytes(const mg_solver *solver, unsigned flags)
{
    const mg_problem *p = &solver->problem;
    const mg_window window = mg_finest_window(p, &solver->team);
    const int64_t *n = window.count;
    const int to_come = (flags & MG_PLAN_KAPPA_FIELD && !mg_kappa_varies(p)) +
                        (flags & MG_PLAN_SIGMA_FIELD && !mg_is_array(&p->sigma));
    size_t bytes = p->pool.bytes + p->sigma.pool.bytes + p->exact.pool.bytes;
    for (int a = 0; a < 3; a++)
        bytes += p->kappa[a].pool.bytes;
    return (double)bytes + to_come * (double)(n[0] * n[1] * n[2]) * sizeof(double);
}

static mg_status plan_on_this_rank(mg_solver *solver, unsigned flags)
{
    mg_hierarchy *h = &solver->hierarchy;
    const mg_options *options = &solver->options;
    if (solver->setting[MG_METHOD] != MG_METHOD_CG)
        MG_TRY(load_plugin(solver, &options->smoother, MG_SMOOTHER, &h->smoother,
                           h->smoother_options));
    MG_TRY(mg_plan_levels(solver));
    mg_coarsest *c = h->coarsest;
    if (c && !mg_same_name(options->coarse.name, "auto")) {
        MG_TRY(load_plugin(solver, &options->coarse, MG_COARSE_SOLVER, &c->plugin, c->options));
        snprintf(c->name, sizeof c->name, "%s", c->plugin->name);
    }
    mg_resolve_numerics(solver);
    h->precision = resolved_precision(solver);
    h->cache_bytes = CACHE_SHARE * mg_private_cache();
    mg_carve_arrays(solver);
    h->bytes = h->slab.touched + (double)h->pool.bytes + stored_bytes(solver, flags);
    return MG_OK;
}

static mg_status plan(mg_solver *solver, unsigned flags)
{
    mg_hierarchy *h = &solver->hierarchy;
    mg_free_hierarchy(solver);
    h->kappa_varies = flags & MG_PLAN_KAPPA_FIELD || mg_kappa_varies(&solver->problem);
    h->sigma_varies = flags & MG_PLAN_SIGMA_FIELD || mg_is_array(&solver->problem.sigma);
    MG_TRY(mg_resolve_structure(solver));
    MG_TRY(mg_survey_coefficients(&solver->problem, &solver->team, &solver->messages));
    /* Set-up plans again after mg_plan(), and the caller has heard the warnings by then. */
    solver->messages.once = &solver->messages.warned;
    const mg_status status = agree(solver, plan_on_this_rank(solver, flags));
    if (status == MG_OK) {
        mg_warn_of_unused_options(solver);
        solver->stale = MG_STALE_ARRAYS;
    }
    solver->messages.once = NULL;
    return status;
}

static mg_status allocate(mg_solver *solver)
{
    mg_hierarchy *h = &solver->hierarchy;
    if (h->bytes > mg_physical_memory())
        return MG_FAIL(&solver->messages, MG_ERROR_MEMORY,
                       "the solver needs %.3g GB of memory, and this machine has %.3g GB",
                       h->bytes / 1e9, mg_physical_memory() / 1e9);
    if (!mg_slab_allocate(&h->slab))
        return MG_FAIL(&solver->messages, MG_ERROR_MEMORY,
                       "out of memory: the solver needs %.3g GB, in %.3g GB of address space",
                       h->bytes / 1e9, h->slab.carved / 1e9);
    mg_carve_arrays(solver);
    return MG_OK;
}

static mg_status start_plugins(mg_solver *solver)
{
    mg_hierarchy *h = &solver->hierarchy;
    MG_EACH_GRID (h, grid)
        if (h->smoother && !grid->layout.empty && (grid->coarse || grid->index == 0))
            MG_TRY(mg_attach(&grid->smoother, solver, h->smoother, &grid->op.view,
                             h->smoother_options));
    return h->coarsest ? mg_coarsest_attach(solver) : MG_OK;
}

static mg_status refresh_plugins(mg_solver *solver)
{
    mg_hierarchy *h = &solver->hierarchy;
    MG_EACH_GRID (h, grid)
        MG_TRY(mg_refresh_attachment(&grid->smoother));
    return h->coarsest ? mg_refresh_attachment(&h->coarsest->solver) : MG_OK;
}

/* Tells every rank what the plugins chose, since not every rank runs them. */
static void share_choices(mg_solver *solver)
{
    mg_hierarchy *h = &solver->hierarchy;
    double omega = h->finest->smoother.instance.omega;
    mg_team_reduce(&solver->team, &omega, 1, MG_MAXIMUM);
    if (omega > 0)
        solver->setting[MG_OMEGA] = omega;
    if (h->coarsest)
        mg_team_broadcast(&solver->team, h->coarsest->name, MG_WORD_SIZE, h->coarsest->root);
}

static mg_precision precision_for(const mg_solver *solver, mg_need need)
{
    return need == MG_AS_RESOLVED ? resolved_precision(solver)
           : need == MG_IN_DOUBLE ? MG_DOUBLE
                                  : solver->hierarchy.precision;
}

static mg_status fill(mg_solver *solver, mg_need need, bool first_time)
{
    mg_hierarchy *h = &solver->hierarchy;
    const mg_precision precision =
        precision_for(solver, need == MG_IN_EITHER ? MG_AS_RESOLVED : need);
    const bool switched = precision != h->precision;
    h->precision = precision;
    solver->kernels = mg_cycle_kernels_for(solver->cpu, precision);
    if (first_time)
        mg_touch_arrays(solver);
    else if (switched)
        mg_clear_arrays(solver);
    mg_fill_levels(solver);
    MG_TRY(agree(solver, first_time ? start_plugins(solver) : refresh_plugins(solver)));
    share_choices(solver);
    return mg_compare_stages(solver);
}

static mg_status update(mg_solver *solver, mg_need need)
{
    const mg_staleness stale = solver->stale;
    if (stale >= MG_STALE_ARRAYS) {
        /* A plan alone may have been made for arrays that never came, or other values in them. */
        MG_TRY(plan(solver, 0));
        MG_TRY(agree(solver, allocate(solver)));
    } else if (stale == MG_STALE_COEFFICIENTS) {
        MG_TRY(mg_survey_coefficients(&solver->problem, &solver->team, &solver->messages));
        mg_resolve_numerics(solver);
    }
    if (stale >= MG_STALE_COEFFICIENTS ||
        precision_for(solver, need) != solver->hierarchy.precision)
        MG_TRY(fill(solver, need, stale >= MG_STALE_ARRAYS));
    mg_walls_fill_sources(solver);
    solver->stale = MG_CURRENT;
    return MG_OK;
}

static mg_status update_if_needed(mg_solver *solver, mg_need need)
{
    const bool changed = solver->stale != MG_CURRENT;
    if (!changed && precision_for(solver, need) == solver->hierarchy.precision)
        return MG_OK;
    const double start = mg_now();
    solver->busy = true;
    const mg_status status = update(solver, need);
    if (status != MG_OK)
        mg_free_hierarchy(solver);
    solver->busy = false;
    if (changed)
        solver->result.setup_seconds = mg_now() - start;
    return status;
}

mg_status mg_make_ready(mg_solver *solver, mg_status status, mg_need need)
{
    MG_TRY(mg_synchronise(solver, status, need));
    mg_resolve_stopping(solver);
    MG_TRY(update_if_needed(solver, need));
    /* A cycle computes on stale values in its spare lanes, which must not overflow. */
    if (need == MG_AS_RESOLVED && solver->hierarchy.has_leftovers)
        mg_clear_arrays(solver);
    return MG_OK;
}

mg_status mg_setup(mg_solver *solver)
{
    MG_TRY(mg_enter(solver, __func__));
    return mg_make_ready(solver, MG_OK, MG_AS_RESOLVED);
}

mg_status mg_plan(mg_solver *solver, unsigned flags)
{
    MG_TRY(mg_enter(solver, __func__));
    mg_status status = MG_OK;
    if (flags & ~(unsigned)(MG_PLAN_KAPPA_FIELD | MG_PLAN_SIGMA_FIELD))
        status = MG_FAIL(&solver->messages, MG_ERROR_ARGUMENT, "mg_plan() has no flags %#x", flags);
    MG_TRY(mg_team_agree_on(&solver->team, status, "the flags", flags, &solver->messages));
    MG_TRY(mg_synchronise(solver, MG_OK, MG_AS_RESOLVED));
    if (flags == 0 && solver->stale < MG_STALE_ARRAYS)
        return MG_OK;
    solver->busy = true;
    status = plan(solver, flags);
    if (status != MG_OK)
        mg_free_hierarchy(solver);
    solver->busy = false;
    return status;
}
