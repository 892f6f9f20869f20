/* Small things that every part of the library uses. */
#ifndef MG_SUPPORT_BASE_H
#define MG_SUPPORT_BASE_H

#include <mg/plugin.h>

#include <stdbool.h>
#include <time.h>

/* An OpenMP directive, or nothing in a build without threads. */
#ifdef _OPENMP
#define MG_PRAGMA(text) _Pragma(#text)
#define MG_OMP(directive) MG_PRAGMA(omp directive)
#else
#define MG_OMP(directive)
#endif

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments name variables */
/* Loops j and k over the rows of a box. */
#define MG_EACH_ROW(box, j, k)                                                                     \
    for (int64_t k = (box).lo[2]; k < (box).hi[2]; k++)                                            \
        for (int64_t j = (box).lo[1]; j < (box).hi[1]; j++)

/* Loops the array p over the points of a box, x fastest. */
#define MG_EACH_POINT(box, p)                                                                      \
    for (int64_t p[3] = {0, 0, (box).lo[2]}; p[2] < (box).hi[2]; p[2]++)                           \
        for (p[1] = (box).lo[1]; p[1] < (box).hi[1]; p[1]++)                                       \
            for (p[0] = (box).lo[0]; p[0] < (box).hi[0]; p[0]++)
/* NOLINTEND(bugprone-macro-parentheses) */

static inline int64_t mg_min(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static inline int64_t mg_max(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static inline int64_t mg_clamp(int64_t value, int64_t lo, int64_t hi)
{
    return mg_max(lo, mg_min(value, hi));
}

static inline int64_t mg_round_up(int64_t value, int64_t multiple)
{
    return (value + multiple - 1) / multiple * multiple;
}

/* Index i of a period of n, for any i. */
static inline int64_t mg_wrap(int64_t i, int64_t n)
{
    if (i < -n || i >= 2 * n)
        return (i % n + n) % n;
    return i < 0 ? i + n : i < n ? i : i - n;
}

/* The place of index i. With a period of 0, nothing wraps. */
static inline int64_t mg_in_period(int64_t i, int64_t period)
{
    return period ? mg_wrap(i, period) : i;
}

/* The whole periods that index i lies past its place. */
static inline int64_t mg_lap(int64_t i, int64_t period)
{
    return i - mg_in_period(i, period);
}

static inline int64_t mg_dot(const int64_t a[3], const int64_t b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline int64_t mg_box_points(const mg_box *box)
{
    int64_t points = 1;
    for (int a = 0; a < 3; a++)
        points *= mg_max(box->hi[a] - box->lo[a], 0);
    return points;
}

static inline size_t mg_real_size(mg_precision precision)
{
    return precision == MG_FLOAT ? sizeof(float) : sizeof(double);
}

static inline double mg_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

#endif
