/*
 * The value of an option, the solver's or a plugin's, is one double: the number, 0 or 1, or the
 * index of a choice. A numeric option's word number w is -1 - w.
 */
#ifndef MG_SUPPORT_OPTION_H
#define MG_SUPPORT_OPTION_H

#include "support/text.h"

/* Reads and checks a value. An error starts with `prefix` and the option's name. */
mg_status mg_option_read(const mg_option *option, const char *prefix, const char *text,
                         double *value, mg_messages *messages);

void mg_option_write(const mg_option *option, double value, char text[MG_WORD_SIZE]);

#endif
