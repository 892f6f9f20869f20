#include "analysis.h"

#include "report.h"

#include <math.h>
#include <stdlib.h>

/* One rank holds these grids whole, beside the run's own memory. */
static const double most_entries = 1 << 22;

static void note_problem(struct analysis *a, const char *what, const phrase *problem)
{
    if (problem->text[0])
        phrase_join(&a->problem, "; ",
                    phrase_of("no \"%s\" analysis: %s", what, problem->text).text);
}

static phrase size_problem(const run *r)
{
    if ((double)r->entries[0] * (double)r->entries[1] * (double)r->entries[2] > most_entries)
        return phrase_of("it takes grids of at most %.0f points", most_entries);
    return (phrase){""};
}

void analysis_measure(const run *r, run_record *record, phrase *warning)
{
    const bool modes = r->analysis & ANALYSIS_MODES && r->index < RECORD_HISTORY_RUNS;
    const bool transfers = r->analysis & ANALYSIS_TRANSFERS && r->index < RECORD_PICTURE_RUNS;
    warning->text[0] = '\0';
    if (!modes && !transfers)
        return;
    struct analysis *a = record->analysis = calloc(1, sizeof *a);
    if (!a) {
        *warning = phrase_of("no analysis: out of memory");
        return;
    }
    if (modes) {
        phrase problem = size_problem(r);
        if (!problem.text[0])
            measure_modes(r, a, &problem);
        note_problem(a, "modes", &problem);
    }
    if (transfers) {
        phrase problem = size_problem(r);
        if (!problem.text[0])
            measure_transfers(r, record_setting_of(record, "transfer"), a, &problem);
        note_problem(a, "transfers", &problem);
    }
    *warning = a->problem;
}

bool modes_match(const run_record *left, const run_record *right)
{
    const struct analysis *a = left->analysis, *b = right->analysis;
    if (!a || !b || !a->mode_count || a->mode_count != b->mode_count)
        return false;
    for (int i = 0; i < a->mode_count; i++)
        if (a->modes[i].mode != b->modes[i].mode ||
            fabs(a->modes[i].factor - b->modes[i].factor) > 1e-9)
            return false;
    return true;
}

static void free_sampled(sampled_array *array)
{
    free(array->grid.x);
    free(array->grid.y);
    free(array->values);
}

void analysis_free(struct analysis *analysis)
{
    if (!analysis)
        return;
    free_sampled(&analysis->initial);
    free_sampled(&analysis->restricted);
    free_sampled(&analysis->interpolated);
    free(analysis);
}
