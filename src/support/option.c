#include "support/option.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const char *words_of(const mg_option *option)
{
    return option->type == MG_OPTION_BOOLEAN ? "false|true" : option->words;
}

static bool is_numeric(const mg_option *option)
{
    return option->type == MG_OPTION_REAL || option->type == MG_OPTION_INTEGER;
}

/* Copies out word number `index`; false past the last. */
static bool word_at(const mg_option *option, int index, char word[MG_WORD_SIZE])
{
    const char *rest = words_of(option);
    for (; rest && index > 0; index--) {
        rest = strchr(rest, '|');
        rest = rest ? rest + 1 : NULL;
    }
    if (rest)
        snprintf(word, MG_WORD_SIZE, "%.*s", (int)strcspn(rest, "|"), rest);
    return rest != NULL;
}

static bool number_fits(const mg_option *option, double number)
{
    if (option->type == MG_OPTION_BOOLEAN)
        return number == 0 || number == 1;
    return is_numeric(option) && number >= option->min && number <= option->max &&
           (option->type == MG_OPTION_REAL || number == floor(number));
}

static void explain_what_fits(const mg_option *option, mg_messages *messages)
{
    char *text = messages->error, word[MG_WORD_SIZE];
    const char *separator = "";
    if (is_numeric(option)) {
        mg_append(text, MG_MESSAGE_SIZE, "a %s from %.15g",
                  option->type == MG_OPTION_REAL ? "number" : "whole number", option->min);
        if (option->max < 1e15)
            mg_append(text, MG_MESSAGE_SIZE, " to %.15g", option->max);
        else
            mg_append(text, MG_MESSAGE_SIZE, " up");
        separator = " or ";
    }
    for (int w = 0; word_at(option, w, word); w++, separator = " or ")
        mg_append(text, MG_MESSAGE_SIZE, "%s\"%s\"", separator, word);
}

mg_status mg_option_read(const mg_option *option, const char *prefix, const char *text,
                         double *value, mg_messages *messages)
{
    mg_suggestion suggestion = {.wanted = text};
    char word[MG_WORD_SIZE];
    for (int w = 0; word_at(option, w, word); w++) {
        if (mg_same_name(word, text)) {
            *value = is_numeric(option) ? -1 - w : w;
            return MG_OK;
        }
        mg_suggest(&suggestion, word);
    }
    double number;
    if (mg_read_number(text, &number) && number_fits(option, number)) {
        *value = number;
        return MG_OK;
    }
    mg_explain(messages, "%s%s cannot be \"%.100s\": it takes ", prefix, option->name, text);
    explain_what_fits(option, messages);
    mg_explain_suggestion(messages, &suggestion);
    return MG_ERROR_ARGUMENT;
}

void mg_option_write(const mg_option *option, double value, char text[MG_WORD_SIZE])
{
    const bool numeric = is_numeric(option);
    if ((numeric && value >= option->min) ||
        !word_at(option, (int)(numeric ? -1 - value : value), text))
        mg_write_number(value, text);
}
