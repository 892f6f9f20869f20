/* The kinds of plot. Each function adds those that suit the study, and may add none. */
#ifndef MGRUN_REPORT_FIGURES_H
#define MGRUN_REPORT_FIGURES_H

#include "gallery.h"
#include "sweep.h"

/* The residual and the errors against the iteration. */
void add_histories(gallery *g, const sweep *s);

/* Cost and accuracy against each factor. */
void add_trends(gallery *g, const sweep *s);

/* The solution and its error: at the end, and at the snapshots. */
void add_solutions(gallery *g, const sweep *s);
void add_snapshots(gallery *g, const sweep *s);

/* What the key `analysis` asks for. */
void add_analyses(gallery *g, const sweep *s);

#endif
