/* What every part of a measuring program needs: its arguments, a clock, memory and output. */
#ifndef BENCH_SUPPORT_H
#define BENCH_SUPPORT_H

#include <stdbool.h>
#include <stdint.h>

/* Prints a message and ends the program. */
_Noreturn void fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Arguments are KEY=VALUE. Of two with one key, the later counts. */
void read_arguments(int argc, char **argv);

/* Each of these takes an argument, so that no one else sees it. */
double take_number(const char *key, double otherwise);
/* The index of the value among `words`, which end with NULL; 0 if the key is not given. */
int take_word(const char *key, const char *const *words);
/* The next argument that is left, if there is one. */
bool take_next(const char **key, const char **value);

/* Seconds on the wall clock, or of processor time with the argument clock=cpu. */
double now(void);

/* Zeros whose pages have been touched, so that no solver is timed for that. */
double *allocate(int64_t count);

/* The most memory that this process has had resident. */
double peak_bytes(void);

/* Prints one "name value" line for the driver, on the first rank. */
void report(const char *name, double value);

#endif
