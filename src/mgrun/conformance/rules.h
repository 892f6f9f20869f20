/* What a plugin must do, as a table. */
#ifndef MGRUN_CHECK_RULES_H
#define MGRUN_CHECK_RULES_H

#include "probe.h"

/* The plugin on one problem. Probes that the plugin or the problem has no use for are NULL. */
typedef struct trial {
    probe *plain;
    probe *single;    /* In single precision. */
    probe *refreshed; /* Set up for other coefficients, then refreshed. */
} trial;

typedef struct rule {
    const char *name;
    const char *claim;
    mg_plugin_kind kind;
    unsigned trait; /* That makes the claim; 0 if every plugin of the kind does. */
    int needs_float, needs_several;
    int fundamental; /* If this one is broken, later rules would only repeat it. */
    /* How far the plugin is from the claim. */
    double (*deviation)(const trial *t);
    double tolerance;
    const char *advice;
} rule;

enum { RULE_COUNT = 18 };
extern const rule rules[RULE_COUNT];

#endif
