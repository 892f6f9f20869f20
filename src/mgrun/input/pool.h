/* Many small allocations that are freed together. */
#ifndef MGRUN_INPUT_POOL_H
#define MGRUN_INPUT_POOL_H

#include <stddef.h>

/* A zeroed pool is empty. */
typedef struct pool {
    struct pool_block *last;
} pool;

/* These return NULL when memory runs out. pool_alloc() zeroes what it returns. */
void *pool_alloc(pool *p, size_t bytes);
char *pool_copy(pool *p, const char *text, size_t length);
char *pool_format(pool *p, const char *format, ...) __attribute__((format(printf, 2, 3)));

void pool_free(pool *p);

#endif
