#include "phrase.h"

#include "input/unicode.h"

#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

enum { REPLACEMENT = 0xFFFD, FIRST_WIDE = 0x2E80 };

phrase phrase_of(const char *format, ...)
{
    phrase p;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(p.text, sizeof p.text, format, arguments);
    va_end(arguments);
    return p;
}

void phrase_join(phrase *p, const char *separator, const char *text)
{
    *p = phrase_of("%s%s%s", p->text, p->text[0] && text[0] ? separator : "", text);
}

phrase grid_text(const int64_t intervals[static 3])
{
    phrase text = {""};
    for (int a = 0; a < 3 && intervals[a]; a++)
        phrase_join(&text, "×", phrase_of("%" PRId64, intervals[a]).text);
    return text;
}

/* Reads one character and steps past it. The result is one that XML allows. */
static uint32_t next_character(const char **text)
{
    uint32_t c = 0;
    const size_t length = utf8_read(*text, strnlen(*text, 4), &c);
    *text += length ? length : 1;
    if (!length || c == 0xFFFE || c == 0xFFFF)
        return REPLACEMENT;
    return c < ' ' || (c >= 0x7F && c < 0xA0) ? ' ' : c;
}

static int next_width(const char **text)
{
    return next_character(text) >= FIRST_WIDE ? 2 : 1;
}

int printed_width(const char *text)
{
    int width = 0;
    while (*text)
        width += next_width(&text);
    return width;
}

static const char *skip_width(const char *text, int width)
{
    while (width > 0 && *text)
        width -= next_width(&text);
    return text;
}

/* Values that are compared tend to differ at one end, so both ends stay. */
phrase shortened(const char *text, int width)
{
    const int excess = printed_width(text) - width;
    if (excess <= 0)
        return phrase_of("%s", text);
    const char *cut = skip_width(text, width / 2);
    return phrase_of("%.*s…%s", (int)(cut - text), text, skip_width(cut, excess + 1));
}

static void put_escaped(FILE *out, const char *text, void (*put_ascii)(FILE *, int))
{
    while (*text) {
        const char *start = text;
        const uint32_t c = next_character(&text);
        if (c < 0x80)
            put_ascii(out, (int)c);
        else if (c == REPLACEMENT)
            fputs("\xEF\xBF\xBD", out);
        else
            fwrite(start, 1, (size_t)(text - start), out);
    }
}

static void put_html_ascii(FILE *out, int c)
{
    static const char special[] = "&<>\"'";
    static const char *const entities[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
    const char *found = strchr(special, c);
    if (found)
        fputs(entities[found - special], out);
    else
        fputc(c, out);
}

void put_html(FILE *out, const char *text)
{
    put_escaped(out, text, put_html_ascii);
}

/*
 * gnuplot runs `commands` and expands @macros before it reads a string's escapes, so what is
 * written in octal reaches the plot as it is. It copies ">" into the SVG, where "]]>" is not XML;
 * a zero-width space after "]" prevents that.
 */
static void put_gnuplot_ascii(FILE *out, int c)
{
    if (strchr("\"'\\`@#;${}", c))
        fprintf(out, "\\%03o", (unsigned)c);
    else
        fputc(c, out);
    if (c == ']')
        fputs("\xE2\x80\x8B", out);
}

void put_gnuplot(FILE *out, const char *text)
{
    fputc('"', out);
    put_escaped(out, text, put_gnuplot_ascii);
    fputc('"', out);
}
