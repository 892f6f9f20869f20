#ifndef MGRUN_PLUGIN_OPTION_H
#define MGRUN_PLUGIN_OPTION_H

#include <mg/plugin.h>

/* A plugin built against another header may have a longer or shorter mg_option than this one. */
static inline const mg_option *plugin_option(const mg_plugin *plugin, int index)
{
    return (const mg_option *)((const char *)plugin->options + index * plugin->options->size);
}

#endif
