/* What the tests of plugins share. */
#ifndef TESTS_PLUGINS_COMMON_H
#define TESTS_PLUGINS_COMMON_H

#include <mg/plugin.h>

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

#define assert_ok(solver, call)                                                                    \
    do {                                                                                           \
        if ((call) != MG_OK)                                                                       \
            fail_msg("%s: %s", #call, mg_message(solver));                                         \
    } while (0)

#define assert_mentions(text, part)                                                                \
    do {                                                                                           \
        if (!strstr(text, part))                                                                   \
            fail_msg("no \"%s\" in: %s", part, text);                                              \
    } while (0)

/* A solver on the unit box with the same condition on every wall, in double precision. */
static inline mg_solver *solver_on(int dimension, const int64_t *intervals, mg_centering centering,
                                   mg_wall_type walls)
{
    mg_solver *solver;
    assert_int_equal(mg_create(&solver), MG_OK);
    assert_ok(solver, mg_set_grid(solver, dimension, intervals, centering));
    for (int wall = 0; wall < 2 * dimension; wall++)
        assert_ok(solver, mg_set_wall(solver, wall, walls, 0));
    assert_ok(solver, mg_set_option(solver, "precision", "double"));
    return solver;
}

static inline void fill_with_noise(double *values, int64_t count)
{
    for (int64_t p = 0; p < count; p++)
        values[p] = 2 * drand48() - 1;
}

/* The largest difference over the largest expected value; NaN if there is one. */
static inline double relative_difference(const double *found, const double *expected, int64_t count)
{
    double difference = 0, largest = 0;
    for (int64_t p = 0; p < count; p++) {
        if (isnan(found[p] - expected[p]))
            return NAN;
        difference = fmax(difference, fabs(found[p] - expected[p]));
        largest = fmax(largest, fabs(expected[p]));
    }
    return difference == 0 ? 0 : difference / largest;
}

#endif
