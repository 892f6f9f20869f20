#include "support.h"

#include <mg/plugin.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char case_name[512];
static uint64_t random_state;

typedef struct block {
    struct block *next;
    void *memory;
    mg_solver *solver;
} block;
static block *blocks;

void name_case(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(case_name, sizeof case_name, format, arguments);
    va_end(arguments);
}

void fail_at(const char *file, int line, const char *format, ...)
{
    char text[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    print_error("%s:%d: %s\n  case: %s (%s kernels)\n", file, line, text, case_name, mg_cpu_path());
    fail();
    abort();
}

void check_at_most(double value, double limit, const char *what, const char *file, int line)
{
    if (!(value <= limit))
        fail_at(file, line, "%s is %.6g, and may be at most %.6g", what, value, limit);
}

void check_status(const mg_solver *solver, mg_status status, mg_status wanted, const char *words,
                  const char *file, int line)
{
    if (status != wanted || !strstr(mg_message(solver), words))
        fail_at(file, line, "status %d, \"%s\"; wanted %d, \"%s\"", status,
                status == MG_OK ? "" : mg_message(solver), wanted, words);
}

int draws(int usual)
{
    const char *effort = getenv("MG_TEST_EFFORT");
    return effort ? (int)ceil(usual * strtod(effort, NULL)) : usual;
}

/* A Weyl sequence through two rounds of multiplying and folding. */
static uint64_t draw_bits(void)
{
    uint64_t bits = random_state += 0x9e3779b97f4a7c15U;
    for (int round = 0; round < 2; round++)
        bits = (bits ^ bits >> 32) * 0xd6e8feb86659fd93U;
    return bits ^ bits >> 32;
}

void seed(uint64_t value)
{
    random_state = value;
}

double draw_real(double low, double high)
{
    return low + (high - low) * (double)(draw_bits() >> 11) * 0x1p-53;
}

int draw_int(int low, int high)
{
    return low + (int)draw_real(0, high - low + 1);
}

bool draw_chance(double probability)
{
    return draw_real(0, 1) < probability;
}

static block *new_block(void)
{
    block *b = malloc(sizeof *b);
    CHECK(b);
    *b = (block){.next = blocks};
    return blocks = b;
}

/* Of the exact size, so that a sanitizer sees any access beyond it. */
void *new_memory(int64_t count, size_t size)
{
    block *b = new_block();
    b->memory = calloc((size_t)count, size);
    CHECK(b->memory);
    return b->memory;
}

double *new_array(int64_t count)
{
    return new_memory(count, sizeof(double));
}

double *new_noise(int64_t count, double low, double high)
{
    double *array = new_array(count);
    for (int64_t i = 0; i < count; i++)
        array[i] = draw_real(low, high);
    return array;
}

double *new_copy(const double *array, int64_t count)
{
    return memcpy(new_array(count), array, (size_t)count * sizeof *array);
}

mg_solver *new_solver(void)
{
    block *b = new_block();
    CHECK(mg_create(&b->solver) == MG_OK);
    return b->solver;
}

void release_all(void)
{
    for (block *b = blocks; b; b = b->next)
        mg_destroy(b->solver);
    while (blocks) {
        block *next = blocks->next;
        free(blocks->memory);
        free(blocks);
        blocks = next;
    }
}

int tear_down(void **state)
{
    (void)state;
    release_all();
    case_name[0] = 0;
    return 0;
}

static double larger(double so_far, double value)
{
    return isnan(value) || value > so_far ? value : so_far;
}

double largest(const double *array, int64_t count)
{
    double most = 0;
    for (int64_t i = 0; i < count; i++)
        most = larger(most, fabs(array[i]));
    return most;
}

double difference(const double *found, const double *wanted, int64_t count)
{
    const double scale = largest(wanted, count);
    double most = 0;
    for (int64_t i = 0; i < count; i++)
        most = larger(most, fabs(found[i] - wanted[i]));
    return scale == 0 ? most : most / scale;
}

bool same_bits(const void *a, const void *b, int64_t doubles)
{
    return memcmp(a, b, (size_t)doubles * sizeof(double)) == 0;
}

void set_options(mg_solver *solver, const char *format, ...)
{
    char text[512], *rest;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    for (char *name = strtok_r(text, " ", &rest); name; name = strtok_r(NULL, " ", &rest)) {
        char *equals = strchr(name, '=');
        CHECK(equals);
        *equals = 0;
        OK(solver, mg_set_option(solver, name, equals + 1));
    }
}

bool option_is(mg_solver *solver, const char *name, const char *value)
{
    const char *found;
    OK(solver, mg_get_option(solver, name, &found));
    return strcmp(found, value) == 0;
}

mg_result result_of(mg_solver *solver)
{
    mg_result result = {.size = sizeof result};
    OK(solver, mg_get_result(solver, &result));
    return result;
}

mg_info info_of(mg_solver *solver)
{
    mg_info info = {.size = sizeof info};
    OK(solver, mg_get_info(solver, &info));
    return info;
}

mg_level_info level_of(mg_solver *solver, int level)
{
    mg_level_info info = {.size = sizeof info};
    OK(solver, mg_get_level(solver, level, &info));
    return info;
}

void forbid_wraps(mg_solver *solver)
{
    const mg_plugin *bundled;
    OK(solver, mg_find_plugin(solver, "red-black", &bundled));
    CHECK(bundled->traits & MG_WRAPS);
    static mg_plugin copy;
    copy = *bundled;
    copy.traits &= ~(unsigned)MG_WRAPS;
    OK(solver, mg_register_plugin(solver, &copy));
}

bool use_cpu_path(int index)
{
    static const char *const paths[] = {"baseline", "avx2", "avx512"};
    if (index < COUNT(paths) && setenv("MG_CPU", paths[index], 1) == 0 &&
        strcmp(mg_cpu_path(), paths[index]) == 0)
        return true;
    CHECK(index > 0);
    unsetenv("MG_CPU");
    return false;
}

static void count_warning(void *context, mg_log_level level, const char *event, const char *message)
{
    warnings *seen = context;
    if (level == MG_LOG_WARNING && strcmp(event, seen->event) == 0) {
        seen->count++;
        snprintf(seen->last, sizeof seen->last, "%s", message);
    }
}

warnings *watch_warnings(mg_solver *solver, const char *event)
{
    warnings *seen = new_memory(1, sizeof *seen);
    seen->event = event;
    OK(solver, mg_set_log(solver, count_warning, seen));
    return seen;
}
