#include "pool.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* One allocation each, so that the sanitizers see every overrun. */
struct pool_block {
    struct pool_block *previous;
    double data[];
};

void *pool_alloc(pool *p, size_t bytes)
{
    struct pool_block *block = calloc(1, sizeof *block + bytes);
    if (!block)
        return NULL;
    block->previous = p->last;
    p->last = block;
    return block->data;
}

char *pool_copy(pool *p, const char *text, size_t length)
{
    char *copy = pool_alloc(p, length + 1);
    return copy ? memcpy(copy, text, length) : NULL;
}

char *pool_format(pool *p, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    int length = vsnprintf(NULL, 0, format, args);
    va_end(args);
    char *text = length < 0 ? NULL : pool_alloc(p, (size_t)length + 1);
    if (text) {
        va_start(args, format);
        vsnprintf(text, (size_t)length + 1, format, args);
        va_end(args);
    }
    return text;
}

void pool_free(pool *p)
{
    while (p->last) {
        struct pool_block *previous = p->last->previous;
        free(p->last);
        p->last = previous;
    }
}
