/* Users' text on its way into a page or a plot, where it must stay text. */
#ifndef MGRUN_REPORT_PHRASE_H
#define MGRUN_REPORT_PHRASE_H

#include <stdint.h>
#include <stdio.h>

/* A short text, passed by value. What does not fit is dropped. */
typedef struct phrase {
    char text[512];
} phrase;

phrase phrase_of(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Appends `text`, after `separator` unless one of the two sides is empty. */
void phrase_join(phrase *p, const char *separator, const char *text);

/* Intervals as "64×96", without the absent axes. */
phrase grid_text(const int64_t intervals[static 3]);

/* About how many Latin letters the text is wide. */
int printed_width(const char *text);

/* The text with an ellipsis for its middle, if it is wider than `width`, which is at most 100. */
phrase shortened(const char *text, int width);

/*
 * These two write valid UTF-8 on one line, whatever they are given: a control character becomes a
 * space, and a byte that is not UTF-8 becomes U+FFFD.
 */

/* As the content of an element or of a quoted attribute. */
void put_html(FILE *out, const char *text);

/* As a gnuplot string, quotes included. Follow it with `noenhanced`. */
void put_gnuplot(FILE *out, const char *text);

#endif
