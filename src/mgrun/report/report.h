/* report.html, its plots, and the measurements that the key `analysis` asks for. */
#ifndef MGRUN_REPORT_H
#define MGRUN_REPORT_H

#include "folder.h"
#include "input/input.h"
#include "phrase.h"
#include "record.h"

/*
 * Writes report.html, and each plot as plots/NAME.svg. Without a working gnuplot the page has its
 * tables, and it and `warning` say why. On failure folder_error() has the cause.
 */
bool report_write(const study_record *study, output_folder *folder, phrase *warning);

/*
 * Sets record->analysis, if the run asks for one and is among those whose plots are kept. The
 * record must have its settings. This uses serial solvers of its own, so one rank calls it.
 * What cannot be measured is left out, and `warning` and the report say why.
 */
void analysis_measure(const run *r, run_record *record, phrase *warning);

/* NULL is allowed. */
void analysis_free(struct analysis *analysis);

#endif
