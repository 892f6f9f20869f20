/* A short text, passed by value. What does not fit is dropped. */
#ifndef MGRUN_PHRASE_H
#define MGRUN_PHRASE_H

typedef struct phrase {
    char text[512];
} phrase;

phrase phrase_of(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Appends `text`, after `separator` unless one of the two sides is empty. */
void phrase_join(phrase *p, const char *separator, const char *text);

#endif
