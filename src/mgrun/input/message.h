/* Errors and warnings that point at the user's own text. */
#ifndef MGRUN_INPUT_MESSAGE_H
#define MGRUN_INPUT_MESSAGE_H

#include "input.h"

#include <stdarg.h>

typedef struct place {
    const char *file;
    int line;        /* 0 for none. */
    const char *key; /* NULL for none. */
} place;

void message_write(input_message *message, place at, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void message_write_list(input_message *message, place at, const char *format, va_list args)
    __attribute__((format(printf, 3, 0)));

/* Macros, so that an analyser can see that they never give INPUT_OK. */
#define REFUSE(error, at, ...) (message_write(error, at, __VA_ARGS__), INPUT_BAD)
#define NO_MEMORY(error, at) (message_write(error, at, "out of memory"), INPUT_FAILED)

/* Leaves the calling function if `call` fails. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        input_status tried = (call);                                                               \
        if (tried != INPUT_OK)                                                                     \
            return tried;                                                                          \
    } while (0)

#endif
