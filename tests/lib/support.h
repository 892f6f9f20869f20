/* What every test of the library needs: checks, seeded draws, scratch arrays and solvers. */
#ifndef MG_TESTS_LIB_SUPPORT_H
#define MG_TESTS_LIB_SUPPORT_H

#include <mg/mg.h>

#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>

#include <cmocka.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define PRINTF_LIKE(at) __attribute__((format(printf, at, (at) + 1)))

/* A test whose arrays and solvers are released after it, also if it fails. */
#define TEST(function) cmocka_unit_test_teardown(function, tear_down)
int tear_down(void **state);

/* Names the case that a loop has come to. A check that fails prints the name. */
void name_case(const char *format, ...) PRINTF_LIKE(1);

_Noreturn void fail_at(const char *file, int line, const char *format, ...) PRINTF_LIKE(3);
void check_at_most(double value, double limit, const char *what, const char *file, int line);
void check_status(const mg_solver *solver, mg_status status, mg_status wanted, const char *words,
                  const char *file, int line);

#define CHECK(condition) ((condition) ? (void)0 : fail_at(__FILE__, __LINE__, "not %s", #condition))
#define AT_MOST(value, limit) check_at_most((double)(value), limit, #value, __FILE__, __LINE__)
#define OK(solver, call) check_status(solver, call, MG_OK, "", __FILE__, __LINE__)
/* The call fails with `status`, and the message holds `words`. */
#define FAILS(solver, call, status, words)                                                         \
    check_status(solver, call, status, words, __FILE__, __LINE__)

/* How many cases to draw: `usual` times the environment variable MG_TEST_EFFORT, if it is set. */
int draws(int usual);
void seed(uint64_t value);
double draw_real(double low, double high);
int draw_int(int low, int high); /* both included */
bool draw_chance(double probability);
#define DRAW_FROM(array) ((array)[draw_int(0, COUNT(array) - 1)])

/* These live until release_all(). Memory starts as zeros. */
void *new_memory(int64_t count, size_t size);
double *new_array(int64_t count);
double *new_noise(int64_t count, double low, double high);
double *new_copy(const double *array, int64_t count);
mg_solver *new_solver(void);
void release_all(void);

double largest(const double *array, int64_t count);
/* The largest difference, over the largest entry of `wanted` unless that is 0. NaN is kept. */
double difference(const double *found, const double *wanted, int64_t count);
bool same_bits(const void *a, const void *b, int64_t doubles);

/* Sets options given as "name=value name=value". */
void set_options(mg_solver *solver, const char *format, ...) PRINTF_LIKE(2);
bool option_is(mg_solver *solver, const char *name, const char *value);
mg_result result_of(mg_solver *solver);
mg_info info_of(mg_solver *solver);
mg_level_info level_of(mg_solver *solver, int level);

/* Registers red-black without the trait MG_WRAPS, so that periodic axes get halos. */
void forbid_wraps(mg_solver *solver);

/* Makes new solvers use the processor's path number `index`. False once there are no more. */
bool use_cpu_path(int index);

/* Counts a solver's warnings of one event, and keeps the last. */
typedef struct {
    const char *event;
    int count;
    char last[1024];
} warnings;
warnings *watch_warnings(mg_solver *solver, const char *event);

#endif
