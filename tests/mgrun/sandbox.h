/* What all tests of mgrun and its parts share: a fresh folder to work in, and two checks. */
#ifndef TESTS_MGRUN_SANDBOX_H
#define TESTS_MGRUN_SANDBOX_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* Makes an empty folder the working directory; and removes it. Both return 0 on success. */
int sandbox_enter(void);
int sandbox_leave(void);

void write_bytes(const char *path, const void *bytes, size_t size);
void write_text(const char *path, const char *text);

void check_near(double got, double wanted, double tolerance, const char *file, int line);
void check_contains(const char *text, const char *part, const char *file, int line);
#define assert_near(got, wanted, tolerance) check_near(got, wanted, tolerance, __FILE__, __LINE__)
#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)

#endif
