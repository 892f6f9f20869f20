/* The row sums of A, from which the direct solvers get their pivots without cancellation. */
#ifndef MG_PLUGINS_LEAK_H
#define MG_PLUGINS_LEAK_H

#include <mg/plugin.h>

/* (A 1)[p] on a coarse solver's level. */
static inline double leak_at(const mg_level *level, int64_t p)
{
    const int64_t *n = level->n;
    return mg_stencil_at(level, p % n[0], p / n[0] % n[1], p / n[0] / n[1]).leak;
}

#endif
