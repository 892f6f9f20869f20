#include "support.h"

#include "ranks.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MAX_ARGUMENTS = 64, ALIGNMENT = 64 };

static struct {
    const char *key; /* NULL once taken */
    const char *value;
} arguments[MAX_ARGUMENTS];

static clockid_t clock_in_use = CLOCK_MONOTONIC;

void fail(const char *format, ...)
{
    va_list list;
    va_start(list, format);
    vfprintf(stderr, format, list);
    va_end(list);
    fputc('\n', stderr);
    exit(EXIT_FAILURE);
}

void read_arguments(int argc, char **argv)
{
    if (argc > MAX_ARGUMENTS)
        fail("more than %d arguments", MAX_ARGUMENTS - 1);
    for (int i = 1; i < argc; i++) {
        char *equals = strchr(argv[i], '=');
        if (!equals)
            fail("the argument '%s' is not KEY=VALUE", argv[i]);
        *equals = '\0';
        arguments[i].key = argv[i];
        arguments[i].value = equals + 1;
    }
    if (take_word("clock", (const char *const[]){"wall", "cpu", NULL}))
        clock_in_use = CLOCK_PROCESS_CPUTIME_ID;
}

static const char *take(const char *key)
{
    const char *value = NULL;
    for (int i = 0; i < MAX_ARGUMENTS; i++)
        if (arguments[i].key && strcmp(arguments[i].key, key) == 0) {
            value = arguments[i].value;
            arguments[i].key = NULL;
        }
    return value;
}

double take_number(const char *key, double otherwise)
{
    const char *text = take(key);
    if (!text)
        return otherwise;
    char *end;
    const double number = strtod(text, &end);
    if (end == text || *end)
        fail("%s must be a number, not '%s'", key, text);
    return number;
}

int take_word(const char *key, const char *const *words)
{
    const char *text = take(key);
    if (!text)
        return 0;
    for (int i = 0; words[i]; i++)
        if (strcmp(words[i], text) == 0)
            return i;
    fail("%s cannot be '%s'", key, text);
}

bool take_next(const char **key, const char **value)
{
    for (int i = 0; i < MAX_ARGUMENTS; i++)
        if (arguments[i].key) {
            *key = arguments[i].key;
            *value = take(*key);
            return true;
        }
    return false;
}

double now(void)
{
    struct timespec time;
    clock_gettime(clock_in_use, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

double *allocate(int64_t count)
{
    const size_t bytes = (count * sizeof(double) / ALIGNMENT + 1) * ALIGNMENT;
    double *array = aligned_alloc(ALIGNMENT, bytes);
    if (!array)
        fail("no memory for %zu bytes", bytes);
    return memset(array, 0, bytes);
}

/* getrusage() would count the driver too: its figure survives exec. */
double peak_bytes(void)
{
    static const char label[] = "VmHWM:";
    FILE *status = fopen("/proc/self/status", "r");
    if (!status)
        fail("cannot read the peak memory from /proc/self/status");
    double kibibytes = 0;
    for (char line[256]; fgets(line, sizeof line, status);)
        if (strncmp(line, label, strlen(label)) == 0)
            kibibytes = strtod(line + strlen(label), NULL);
    fclose(status);
    return 1024 * kibibytes;
}

void report(const char *name, double value)
{
    if (this_rank() == 0)
        printf("%s %.17g\n", name, value);
}
