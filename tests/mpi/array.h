/* A block of a global array, as a caller would hold it. */
#ifndef MG_TESTS_MPI_ARRAY_H
#define MG_TESTS_MPI_ARRAY_H

#include "support/base.h"

#include "check.h"

typedef struct {
    int64_t offset[3], count[3];
} block;

static inline mg_box box_of(block b)
{
    return (mg_box){{b.offset[0], b.offset[1], b.offset[2]},
                    {b.offset[0] + b.count[0], b.offset[1] + b.count[1], b.offset[2] + b.count[2]}};
}

/* What a solver holds of a level on this rank. */
block block_of(mg_solver *solver, int level);

/* The faces along an axis of a block's entries. */
block faces_of(block b, int axis);

typedef struct {
    block block;
    mg_view view; /* its data is NULL if the block is empty */
    double *memory;
    int64_t room;
} array;

/* Uniform in [0, 1), and a function of its arguments alone. */
double noise(uint64_t key, const int64_t p[3]);

/* Full of noise. If `ghosts`, z runs fastest and a layer of NaN surrounds the entries. */
array array_of_noise(block b, uint64_t key, bool ghosts);

double *entry(const array *a, const int64_t p[3]);

/* Checks that the layer of NaN is still there. */
void array_free(array *a);

/* Checks a part against the whole, to `tolerance` times the whole's largest entry. */
void check_part(const char *name, const array *part, const array *whole, double tolerance);

#endif
