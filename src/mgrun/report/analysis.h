/* What the key `analysis` measures. */
#ifndef MGRUN_REPORT_ANALYSIS_H
#define MGRUN_REPORT_ANALYSIS_H

#include "phrase.h"
#include "record.h"

struct run;

enum { MOST_MODES = 512 };

/* What one sweep S, with f = 0, does to a mode v. Norms are weighted by volume. */
typedef struct mode_damping {
    int64_t mode;
    double factor; /* (Sv, v) / (v, v): the eigenvalue, if v is an eigenvector of S. */
    double norm;   /* |Sv| / |v|, which also counts what S moves into other modes. */
} mode_damping;

/* An array on one level, sampled as a run's pictures are. */
typedef struct sampled_array {
    int64_t intervals[3];
    picture_grid grid;
    double *values; /* NULL if it was not measured. */
} sampled_array;

struct analysis {
    int mode_count;
    mode_damping modes[MOST_MODES];
    sampled_array initial, restricted, interpolated;
    phrase problem; /* Why something is missing; empty if nothing is. */
};

/* Each fills its part of the analysis, or says in `problem` why it cannot. */
void measure_modes(const struct run *r, struct analysis *a, phrase *problem);
void measure_transfers(const struct run *r, const char *transfer, struct analysis *a,
                       phrase *problem);

/* Whether both runs measured the modes, and found the same. */
bool modes_match(const run_record *left, const run_record *right);

#endif
