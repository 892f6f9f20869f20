/*
 * A slice is a plane in 3D and a row in 2D, and each stage trails the one before by a slice. Where
 * one slice has a vector of red points, the slice before has black ones. So the stages can work
 * down a column of vectors, and each finds its centre and two of its neighbours in registers.
 */
#ifndef MG_PLUGINS_COLUMNS_H
#define MG_PLUGINS_COLUMNS_H

#include "relaxation.h"

enum { DEEPEST = 4 };

MG_INLINE int64_t greatest(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

/* A run of rows, for `depth` stages. Rows are counted from the first stage's first. */
typedef struct {
    mg_run run;
    const mg_stage *const *stages;
    int depth;
    int half;  /* of row 0, that the stage works on; the next row has the other */
    int seam;  /* with four colours, the one that it wants along x in an even half; or else -1 */
    int fresh; /* how many stages, from the first, take their own points as 0 */
    int bare;  /* whether the first takes their neighbours as 0 too */
    int64_t from, to;                 /* the rows that any stage has */
    int64_t lo[DEEPEST], hi[DEEPEST]; /* and those that each has */
} columns;

void IN_VARIANT(mg_relax_columns)(const columns *c);

#endif
