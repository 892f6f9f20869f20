/* The Thomas algorithm, which `thomas` and `line` share. */
#ifndef MG_PLUGINS_TRIDIAGONAL_H
#define MG_PLUGINS_TRIDIAGONAL_H

#include <float.h>
#include <stdint.h>

/*
 * Independent systems of n equations each, with x = 0 beyond both ends:
 *
 *     leak[i] x[i] + lower[i] (x[i] - x[i-1]) + upper[i] (x[i] - x[i+1]) = b[i].
 *
 * No coefficient is negative, so in this form elimination never subtracts, and the pivots keep all
 * their digits however nearly singular a system is. Several systems are worked on in step because
 * each alone is a chain of operations that wait for one another.
 */
typedef struct tridiagonal {
    int64_t n;
    int count;       /* Of systems. */
    int64_t spacing; /* Elements from one system to the next, in every array. */
    double *lower, *upper, *leak;
    double *inverse; /* Of the pivots. */
} tridiagonal;

enum { TRIDIAGONAL_MAX_COUNT = 8 };

/* 1 / pivot. Only a singular system's last pivot is 0, and 0 in return pins that unknown. */
static inline double invert_pivot(double pivot)
{
    return pivot < DBL_MIN ? 0 : 1 / pivot;
}

static inline void tridiagonal_factor(const tridiagonal *t)
{
    double lost[TRIDIAGONAL_MAX_COUNT]; /* The share of the last pivot that does not lead on. */
    for (int s = 0; s < t->count; s++)
        lost[s] = 1;
    for (int64_t i = 0; i < t->n; i++)
        for (int s = 0; s < t->count; s++) {
            const int64_t p = i + s * t->spacing;
            const double leak = t->leak[p] + t->lower[p] * lost[s];
            t->inverse[p] = invert_pivot(leak + t->upper[p]);
            lost[s] = leak * t->inverse[p];
        }
}

/* Turns b into x, in place. */
static inline void tridiagonal_solve(const tridiagonal *t, double *x)
{
    for (int64_t i = 0; i < t->n; i++)
        for (int s = 0; s < t->count; s++) {
            const int64_t p = i + s * t->spacing;
            x[p] = (i > 0 ? x[p] + t->lower[p] * x[p - 1] : x[p]) * t->inverse[p];
        }
    for (int64_t i = t->n - 2; i >= 0; i--)
        for (int s = 0; s < t->count; s++) {
            const int64_t p = i + s * t->spacing;
            x[p] += t->upper[p] * t->inverse[p] * x[p + 1];
        }
}

#endif
