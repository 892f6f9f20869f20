/* A plugin's life on one level, and the services that it can call. */
#include "solver/solver.h"

#include <stdio.h>

static void *allocate(mg_instance *instance, size_t count, size_t size)
{
    return mg_pool_take(&((mg_attachment *)instance)->pool, count, size);
}

static mg_status refuse(mg_instance *instance, const char *reason)
{
    mg_attachment *attachment = (mg_attachment *)instance;
    snprintf(attachment->reason, sizeof attachment->reason, "%s", reason ? reason : "");
    return MG_ERROR_PLUGIN;
}

static const mg_matrix *matrix(mg_instance *instance)
{
    mg_hierarchy *h = &((mg_attachment *)instance)->solver->hierarchy;
    if (!h->coarsest || instance != &h->coarsest->solver.instance)
        return NULL;
    return mg_coarsest_matrix(h->coarsest, &h->pool);
}

static mg_status explain(const mg_attachment *attachment, mg_status status)
{
    if (status == MG_OK)
        return MG_OK;
    const mg_plugin *plugin = attachment->plugin;
    const mg_level *level = attachment->instance.level;
    mg_messages *messages = &attachment->solver->messages;
    const char *role = plugin->kind == MG_SMOOTHER ? "smoother" : "coarse_solver";
    if (status == MG_ERROR_MEMORY)
        return MG_FAIL(messages, status, "%s \"%s\" ran out of memory on level %d", role,
                       plugin->name, level->index);
    if (attachment->reason[0])
        return MG_FAIL(messages, MG_ERROR_PLUGIN, "%s \"%s\" does not suit level %d: %s", role,
                       plugin->name, level->index, attachment->reason);
    return MG_FAIL(messages, MG_ERROR_PLUGIN,
                   "%s \"%s\" failed its set-up on level %d, and gave no reason", role,
                   plugin->name, level->index);
}

mg_status mg_refresh_attachment(mg_attachment *attachment)
{
    const mg_plugin *plugin = attachment->plugin;
    mg_instance *instance = &attachment->instance;
    if (!plugin)
        return MG_OK;
    mg_status status = plugin->refresh ? plugin->refresh(instance) : MG_OK;
    if (status == MG_OK && instance->stages < 1)
        status = refuse(instance, "it set fewer than one stage");
    return explain(attachment, status);
}

mg_status mg_attach(mg_attachment *attachment, mg_solver *solver, const mg_plugin *plugin,
                    const mg_level *level, const double *options)
{
    const double omega = solver->options.value[MG_OMEGA];
    *attachment = (mg_attachment){
        .instance = {.size = sizeof(mg_instance),
                     .level = level,
                     .options = options,
                     .omega =
                         plugin->kind == MG_SMOOTHER && omega != MG_AUTO ? omega : plugin->omega,
                     .stages = plugin->stages ? plugin->stages : 1,
                     .allocate = allocate,
                     .refuse = refuse,
                     .matrix = matrix},
        .plugin = plugin,
        .solver = solver};
    if (plugin->setup)
        MG_TRY(explain(attachment, plugin->setup(&attachment->instance)));
    return mg_refresh_attachment(attachment);
}

void mg_detach(mg_attachment *attachment)
{
    if (attachment->plugin && attachment->plugin->release)
        attachment->plugin->release(&attachment->instance);
    attachment->plugin = NULL;
    mg_pool_free(&attachment->pool);
}
