/* Messages, and the reading of names and numbers. None of it depends on the locale. */
#ifndef MG_SUPPORT_TEXT_H
#define MG_SUPPORT_TEXT_H

#include <mg/mg.h>

#include <stdbool.h>

#define MG_PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

enum { MG_MESSAGE_SIZE = 1024, MG_WORD_SIZE = 64 };

/* Hashes of the warnings that have been logged. Once it is full, further ones may repeat. */
typedef struct {
    uint64_t hash[64];
    size_t count;
} mg_warned;

/* Where a solver's messages go. */
typedef struct {
    char error[MG_MESSAGE_SIZE];
    mg_log_function log;
    void *log_context;
    mg_warned warned;
    mg_warned *once; /* points at `warned` while each warning is to be logged only once */
} mg_messages;

/* Appends to a string in a buffer of `size` bytes, as much as fits. */
MG_PRINTF(3) void mg_append(char *text, size_t size, const char *format, ...);

MG_PRINTF(2) void mg_explain(mg_messages *messages, const char *format, ...);

/* Records the cause, and evaluates to `status`. */
#define MG_FAIL(messages, status, ...) (mg_explain(messages, __VA_ARGS__), (status))

/* Returns from the calling function if `call` fails. */
#define MG_TRY(call)                                                                               \
    do {                                                                                           \
        const mg_status tried = (call);                                                            \
        if (tried != MG_OK)                                                                        \
            return tried;                                                                          \
    } while (0)

MG_PRINTF(4)
void mg_log(const mg_messages *messages, mg_log_level level, const char *event, const char *format,
            ...);

/* A letter as names are compared: in lower case, with '_' as '-'. */
char mg_fold(char letter);
bool mg_same_name(const char *a, const char *b);

/* Finds the known name that is nearest to a mistyped one. Start with only `wanted` set. */
typedef struct {
    const char *wanted;
    char best[MG_WORD_SIZE];
    size_t distance;
} mg_suggestion;

void mg_suggest(mg_suggestion *suggestion, const char *known);

/* Adds "; did you mean ...?" to the error, if a name came near enough. */
void mg_explain_suggestion(mg_messages *messages, const mg_suggestion *suggestion);

/* Whether the whole text is one finite number. */
bool mg_read_number(const char *text, double *value);

/* The shortest text that reads back as `value`. */
void mg_write_number(double value, char text[MG_WORD_SIZE]);

#endif
