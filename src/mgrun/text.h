/* Users' text, written so that it stays text. */
#ifndef MGRUN_TEXT_H
#define MGRUN_TEXT_H

#include <stdio.h>

/* With a space for each control character, so that it is one line and gives no commands. */
void text_for_terminal(FILE *out, const char *text);

/* The columns that it takes on a terminal, at one a character. */
int text_width(const char *text);

/* As one field of RFC 4180. An apostrophe goes before what a spreadsheet would run as a formula. */
void text_for_csv(FILE *out, const char *text);

#endif
