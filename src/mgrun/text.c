#include "text.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

void text_for_terminal(FILE *out, const char *text)
{
    for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
        const bool is_c1 = c[0] == 0xC2 && c[1] >= 0x80 && c[1] < 0xA0;
        fputc(is_c1 || *c < ' ' || *c == 0x7F ? ' ' : *c, out);
        c += is_c1;
    }
}

int text_width(const char *text)
{
    int width = 0;
    for (const unsigned char *c = (const unsigned char *)text; *c; c++)
        width += (*c & 0xC0) != 0x80;
    return width;
}

static bool is_number(const char *text)
{
    char *end;
    (void)strtod(text, &end);
    return !*end && !text[strspn(text, "+-.0123456789eE")];
}

static bool is_formula(const char *text)
{
    const char first = text[strspn(text, " \t\r\n")];
    return first && strchr("=+-@", first) && !is_number(text);
}

void text_for_csv(FILE *out, const char *text)
{
    /* Semicolons and tabs too: in some countries a spreadsheet splits at those. */
    const bool quoted = strpbrk(text, "\",;\t\r\n");
    if (quoted)
        fputc('"', out);
    if (is_formula(text))
        fputc('\'', out);
    for (const char *c = text; *c; c++) {
        if (*c == '"')
            fputc('"', out);
        fputc(*c, out);
    }
    if (quoted)
        fputc('"', out);
}
