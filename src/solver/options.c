#include "solver/options.h"

#include "support/option.h"

#include <float.h>
#include <stdio.h>
#include <string.h>

#define CHOICE(name, initial, words, help)                                                         \
    {                                                                                              \
        sizeof(mg_option), name, MG_OPTION_CHOICE, initial, 0, 0, words, help                      \
    }
#define NUMBER(name, type, initial, min, max, words, help)                                         \
    {                                                                                              \
        sizeof(mg_option), name, MG_OPTION_##type, initial, min, max, words, help                  \
    }
#define OTHER(name, type, initial, help) NUMBER(name, type, initial, 0, 0, NULL, help)

static const mg_option table[MG_OPTION_COUNT] = {
    [MG_METHOD] = CHOICE("method", "auto", "auto|mg|pcg|fmg|cg|smoother",
                         "The iteration; \"mg\" if only `cycle` is given"),
    [MG_CYCLE] = CHOICE("cycle", "V", "V|W|F", "The order in which levels are visited"),
    [MG_LMAX] = NUMBER("lmax", INTEGER, "max", 1, 1e6, "max", "Levels, the finest included"),
    [MG_COARSENING] = CHOICE("coarsening", "adaptive", "adaptive|full",
                             "Coarsen where the spacing is smallest, or 2:1 on every axis"),
    [MG_TRANSFER] = CHOICE("transfer", "auto", "auto|linear|constant",
                           "Interpolation; restriction is its transpose"),
    [MG_SMOOTHER_NAME] = OTHER("smoother", PLUGIN, "red-black", "A plugin's name or path"),
    [MG_OMEGA] = NUMBER("omega", REAL, "auto", 1e-6, 1e6, "auto", "The smoother's weight"),
    [MG_NU1] = NUMBER("nu1", INTEGER, "2", 0, 1e6, NULL, "Sweeps before the coarse correction"),
    [MG_NU2] = NUMBER("nu2", INTEGER, "2", 0, 1e6, NULL, "Sweeps after it"),
    [MG_COARSE_NAME] = OTHER("coarse_solver", PLUGIN, "auto",
                             "A plugin's name or path, or \"auto\" for an exact solver that suits"),
    [MG_PRECISION] = CHOICE("precision", "auto", "auto|double|mixed",
                            "Of the cycle; results and residuals are always double"),
    [MG_THREADS] = NUMBER("threads", INTEGER, "auto", 1, 1024, "auto", "OpenMP threads"),
    [MG_GRAIN] = NUMBER("grain", INTEGER, "50000", 1, 1e15, NULL,
                        "The fewest unknowns that are worth a thread"),
    [MG_TOLERANCE] = NUMBER("tolerance", REAL, "1e-8", 0, DBL_MAX, NULL,
                            "Relative; 0 if only `abs_tolerance` is given"),
    [MG_ABS_TOLERANCE] = NUMBER("abs_tolerance", REAL, "0", 0, DBL_MAX, NULL,
                                "Absolute; with both 0, exactly `max_iterations` run"),
    [MG_STOP_ON] =
        CHOICE("stop_on", "residual", "residual|change|error", "What the tolerances apply to"),
    [MG_ITERATION_LIMIT] = NUMBER("max_iterations", INTEGER, "auto", 0, 1e15, "auto|unlimited",
                                  "\"auto\" is 200; 100000 for \"cg\"; 1000000 for \"smoother\""),
    [MG_PRECONDITIONER_CYCLES] = NUMBER("preconditioner_cycles", INTEGER, "1", 1, 1e6, NULL,
                                        "Cycles in one application of the preconditioner"),
    [MG_SINGULAR] = CHOICE("singular", "project", "project|reject",
                           "What to do with a singular problem that has no solution"),
    [MG_PIPELINE] = OTHER("pipeline", BOOLEAN, "true",
                          "Run a leg's stages in one pass over memory; the bits are the same"),
    [MG_PROFILE] = OTHER("profile", BOOLEAN, "false", "Time each level and operation"),
};

const mg_option *mg_option_at(int index)
{
    return index >= 0 && index < MG_OPTION_COUNT ? &table[index] : NULL;
}

static const char *prefix_of(mg_plugin_kind kind)
{
    return kind == MG_SMOOTHER ? "smoother_options." : "coarse_options.";
}

const char *mg_plugin_option_name(const char *name, mg_plugin_kind *kind)
{
    char prefix[MG_WORD_SIZE];
    const size_t length = strcspn(name, ".") + 1;
    snprintf(prefix, sizeof prefix, "%.*s", (int)mg_min((int64_t)length, MG_WORD_SIZE - 1), name);
    for (*kind = MG_SMOOTHER; *kind <= MG_COARSE_SOLVER; ++*kind)
        if (mg_same_name(prefix, prefix_of(*kind)))
            return name + length;
    return NULL;
}

mg_status mg_options_find(const char *name, mg_key *key, mg_messages *messages)
{
    mg_suggestion suggestion = {.wanted = name};
    for (*key = 0; *key < MG_OPTION_COUNT; ++*key) {
        if (mg_same_name(name, table[*key].name))
            return MG_OK;
        mg_suggest(&suggestion, table[*key].name);
    }
    mg_explain(messages, "there is no option \"%.100s\"", name);
    mg_explain_suggestion(messages, &suggestion);
    return MG_ERROR_ARGUMENT;
}

/* An empty text takes the option away again. */
static mg_status set_plugin_option(mg_plugin_choice *choice, const char *name, const char *text,
                                   mg_messages *messages)
{
    int o = 0;
    while (o < choice->option_count && !mg_same_name(choice->option[o].name, name))
        o++;
    if (!text[0]) {
        if (o < choice->option_count)
            choice->option[o] = choice->option[--choice->option_count];
        return MG_OK;
    }
    if (o == MG_MAX_PLUGIN_OPTIONS || strlen(name) >= MG_WORD_SIZE || strlen(text) >= MG_WORD_SIZE)
        return MG_FAIL(messages, MG_ERROR_ARGUMENT,
                       "\"%.100s\": a plugin takes at most %d options, with names and values of "
                       "under %d bytes",
                       name, MG_MAX_PLUGIN_OPTIONS, MG_WORD_SIZE);
    snprintf(choice->option[o].name, MG_WORD_SIZE, "%s", name);
    snprintf(choice->option[o].value, MG_WORD_SIZE, "%s", text);
    choice->option_count += o == choice->option_count;
    return MG_OK;
}

static mg_status set_key(mg_options *options, mg_key key, const char *text, bool *changed,
                         mg_messages *messages)
{
    if (table[key].type != MG_OPTION_PLUGIN) {
        const double before = options->value[key];
        MG_TRY(mg_option_read(&table[key], "", text, &options->value[key], messages));
        *changed = options->value[key] != before;
        return MG_OK;
    }
    char *name = key == MG_SMOOTHER_NAME ? options->smoother.name : options->coarse.name;
    if (!text[0] || strlen(text) >= MG_PATH_SIZE)
        return MG_FAIL(messages, MG_ERROR_ARGUMENT,
                       "%s takes a plugin's name or path, of 1 to %d bytes", table[key].name,
                       MG_PATH_SIZE - 1);
    *changed = strcmp(name, text) != 0;
    memmove(name, text, strlen(text) + 1);
    return MG_OK;
}

void mg_options_reset(mg_options *options)
{
    mg_messages unused = {0};
    bool changed;
    memset(options, 0, sizeof *options);
    for (mg_key key = 0; key < MG_OPTION_COUNT; key++)
        set_key(options, key, table[key].initial, &changed, &unused);
}

mg_status mg_options_set(mg_options *options, const char *name, const char *text, bool *structural,
                         mg_messages *messages)
{
    mg_plugin_kind kind;
    const char *own = mg_plugin_option_name(name, &kind);
    *structural = true;
    if (own)
        return set_plugin_option(kind == MG_SMOOTHER ? &options->smoother : &options->coarse, own,
                                 text, messages);
    mg_key key;
    bool changed;
    MG_TRY(mg_options_find(name, &key, messages));
    MG_TRY(set_key(options, key, text, &changed, messages));
    *structural = key < MG_TOLERANCE && (changed || !options->given[key]);
    options->given[key] = true;
    return MG_OK;
}

mg_status mg_plugin_option_find(const mg_plugin *plugin, const char *name, int *index,
                                mg_messages *messages)
{
    mg_suggestion suggestion = {.wanted = name};
    char known[MG_MESSAGE_SIZE / 2] = "";
    for (*index = 0; *index < plugin->option_count; ++*index) {
        const char *declared = mg_plugin_option(plugin, *index)->name;
        if (mg_same_name(name, declared))
            return MG_OK;
        mg_suggest(&suggestion, declared);
        mg_append(known, sizeof known, "%s%s", *index ? ", " : "", declared);
    }
    mg_explain(messages, "%s%.100s is not an option of \"%s\", which has %s",
               prefix_of(plugin->kind), name, plugin->name, known[0] ? known : "none");
    mg_explain_suggestion(messages, &suggestion);
    return MG_ERROR_ARGUMENT;
}

mg_status mg_plugin_options_read(const mg_plugin_choice *choice, const mg_plugin *plugin,
                                 double values[MG_MAX_PLUGIN_OPTIONS], mg_messages *messages)
{
    const char *prefix = prefix_of(plugin->kind);
    for (int o = 0; o < plugin->option_count; o++) {
        const mg_option *option = mg_plugin_option(plugin, o);
        MG_TRY(mg_option_read(option, prefix, option->initial, &values[o], messages));
    }
    for (int given = 0, o; choice && given < choice->option_count; given++) {
        MG_TRY(mg_plugin_option_find(plugin, choice->option[given].name, &o, messages));
        MG_TRY(mg_option_read(mg_plugin_option(plugin, o), prefix, choice->option[given].value,
                              &values[o], messages));
    }
    return MG_OK;
}
