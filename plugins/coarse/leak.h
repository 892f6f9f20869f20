/* The row sums of A, from which the direct solvers get their pivots without cancellation. */
#ifndef MG_PLUGINS_LEAK_H
#define MG_PLUGINS_LEAK_H

#include <mg/plugin.h>

/*
 * (A 1)[p] on a coarse solver's level: sigma, and what flows into the walls. Taking the weights
 * from the diagonal would give the same, but would round a small sigma away.
 */
static inline double leak_at(const mg_level *level, int64_t p)
{
    double leak = level->sigma ? mg_read(level, level->sigma, p) : level->constant_sigma;
    for (int a = 0; a < level->dimension; a++) {
        const int64_t i = p / level->stride[a] % level->n[a];
        for (int side = 0; side < 2; side++) {
            if (level->wraps[a] || i != (side ? level->n[a] - 1 : 0))
                continue;
            const void *kappa = level->kappa[a][side];
            leak += mg_read(level, level->coupling[a][side], i) *
                    (kappa ? mg_read(level, kappa, p) : 1);
        }
    }
    return leak;
}

#endif
