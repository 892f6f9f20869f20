/* The solver's options: one table, which also gives mgrun its keys and the manual its reference. */
#ifndef MG_SOLVER_OPTIONS_H
#define MG_SOLVER_OPTIONS_H

#include "loader/registry.h"

/* In the table's order. Changing one from MG_TOLERANCE on needs no new set-up. */
typedef enum {
    MG_METHOD,
    MG_CYCLE,
    MG_LMAX,
    MG_COARSENING,
    MG_TRANSFER,
    MG_SMOOTHER_NAME,
    MG_OMEGA,
    MG_NU1,
    MG_NU2,
    MG_COARSE_NAME,
    MG_PRECISION,
    MG_THREADS,
    MG_GRAIN,
    MG_TOLERANCE,
    MG_ABS_TOLERANCE,
    MG_STOP_ON,
    MG_ITERATION_LIMIT,
    MG_PRECONDITIONER_CYCLES,
    MG_SINGULAR,
    MG_PIPELINE,
    MG_PROFILE,
    MG_OPTION_COUNT
} mg_key;

/* The values of the options, in the order of their words. */
enum {
    MG_METHOD_AUTO,
    MG_METHOD_MG,
    MG_METHOD_PCG,
    MG_METHOD_FMG,
    MG_METHOD_CG,
    MG_METHOD_SMOOTHER
};
/* The last is no option's value. It is a V-cycle that visits the third level twice. */
typedef enum { MG_V_CYCLE, MG_W_CYCLE, MG_F_CYCLE, MG_OPENING_CYCLE } mg_cycle_shape;
enum { MG_ADAPTIVE_COARSENING, MG_FULL_COARSENING };
enum { MG_TRANSFER_AUTO, MG_TRANSFER_LINEAR, MG_TRANSFER_CONSTANT };
enum { MG_PRECISION_AUTO, MG_PRECISION_DOUBLE, MG_PRECISION_MIXED };
enum { MG_STOP_ON_RESIDUAL, MG_STOP_ON_CHANGE, MG_STOP_ON_ERROR };
enum { MG_PROJECT, MG_REJECT };
enum { MG_AUTO = -1, MG_UNLIMITED = -2 }; /* of numeric options; lmax = "max" is MG_AUTO */

/* The plugin for one role, as the user gave it. Its options wait until it is loaded. */
typedef struct {
    char name[MG_PATH_SIZE];
    struct {
        char name[MG_WORD_SIZE], value[MG_WORD_SIZE];
    } option[MG_MAX_PLUGIN_OPTIONS];
    int option_count;
} mg_plugin_choice;

typedef struct {
    double value[MG_OPTION_COUNT];
    bool given[MG_OPTION_COUNT];
    mg_plugin_choice smoother, coarse;
} mg_options;

void mg_options_reset(mg_options *options);

/* Sets `*structural` if the change needs a new hierarchy. */
mg_status mg_options_set(mg_options *options, const char *name, const char *text, bool *structural,
                         mg_messages *messages);

mg_status mg_options_find(const char *name, mg_key *key, mg_messages *messages);

/* For "smoother_options.NAME" or "coarse_options.NAME": NAME, and the kind. Otherwise NULL. */
const char *mg_plugin_option_name(const char *name, mg_plugin_kind *kind);

/* The index of one of a plugin's options. */
mg_status mg_plugin_option_find(const mg_plugin *plugin, const char *name, int *index,
                                mg_messages *messages);

/* Reads the user's options for a plugin against those that it declares. */
mg_status mg_plugin_options_read(const mg_plugin_choice *choice, const mg_plugin *plugin,
                                 double values[MG_MAX_PLUGIN_OPTIONS], mg_messages *messages);

#endif
