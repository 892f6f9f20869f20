#include "unicode.h"

#include <string.h>

enum { BYTE_ORDER_MARK = 0xfeff };

/* With `out` NULL, only measures. */
static size_t utf8_write(uint32_t code, char *out)
{
    static const unsigned char lead[] = {0, 0, 0xc0, 0xe0, 0xf0};
    size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    if (!out)
        return length;
    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        out[i] = (char)(0x80 | (code & 0x3f));
    out[0] = (char)(lead[length] | code);
    return length;
}

typedef struct decoder {
    const unsigned char *next, *end;
    int unit; /* Bytes: 1, 2 or 4. */
    bool big_endian;
    const unsigned char *line_end; /* Up to here, `legacy` holds. */
    bool legacy;
} decoder;

/* Wide text starts with a byte-order mark, or else with an ASCII character and its zero bytes. */
static decoder detect_encoding(const char *bytes, size_t size)
{
    const unsigned char *b = (const unsigned char *)bytes;
    decoder d = {.next = b, .end = b + size, .unit = 1, .line_end = b};
    if (size >= 3 && memcmp(b, "\xef\xbb\xbf", 3) == 0)
        d.next = d.line_end = b + 3; /* Whatever the rest of its line is. */
    if (size < 2)
        return d;
    bool little = (b[0] == 0xff && b[1] == 0xfe) || (b[0] != 0 && b[1] == 0);
    d.big_endian = (b[0] == 0xfe && b[1] == 0xff) || b[0] == 0;
    if (little || d.big_endian)
        d.unit = size >= 4 && (little ? !b[2] && !b[3] : !b[0] && !b[1]) ? 4 : 2;
    return d;
}

static uint32_t next_unit(decoder *d)
{
    if (d->end - d->next < d->unit) {
        d->next = d->end;
        return REPLACEMENT;
    }
    uint32_t code = 0;
    for (int i = 0; i < d->unit; i++)
        code = code << 8 | d->next[d->big_endian ? i : d->unit - 1 - i];
    d->next += d->unit;
    return code;
}

static uint32_t next_wide(decoder *d)
{
    uint32_t code = next_unit(d);
    if (code >= 0xd800 && code < 0xdc00) {
        decoder ahead = *d;
        uint32_t low = next_unit(&ahead);
        if (low >= 0xdc00 && low <= 0xdfff) {
            *d = ahead;
            return 0x10000 + ((code - 0xd800) << 10) + (low - 0xdc00);
        }
    }
    return is_character(code) ? code : REPLACEMENT;
}

/*
 * A line that is not valid UTF-8 is Latin-1. Judging single characters would misread Latin-1 that
 * happens to be valid, and judging the file would spoil one that two editors have written to.
 */
static void judge_line(decoder *d)
{
    d->legacy = false;
    for (uint32_t code = 0; d->line_end < d->end && code != '\n' && code != '\r';) {
        size_t length = utf8_read((const char *)d->line_end, (size_t)(d->end - d->line_end), &code);
        if (length == 0) {
            d->legacy = true;
            code = REPLACEMENT;
        }
        d->line_end += length > 0 ? length : 1;
    }
}

static uint32_t next_narrow(decoder *d)
{
    static const uint16_t windows_1252[32] = {
        0x20ac, 0xfffd, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
        0x2039, 0x0152, 0xfffd, 0x017d, 0xfffd, 0xfffd, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0xfffd, 0x017e, 0x0178};
    if (d->next == d->line_end)
        judge_line(d);
    uint32_t code = *d->next;
    if (d->legacy) {
        d->next++;
        return code >= 0x80 && code < 0xa0 ? windows_1252[code - 0x80] : code;
    }
    d->next += utf8_read((const char *)d->next, (size_t)(d->end - d->next), &code);
    return code;
}

static size_t transcode(decoder d, char *out)
{
    size_t length = 0;
    for (uint32_t code = 0; d.next < d.end;) {
        uint32_t previous = code;
        code = d.unit == 1 ? next_narrow(&d) : next_wide(&d);
        if (code == BYTE_ORDER_MARK || (code == '\n' && previous == '\r'))
            continue;
        bool ends_line = code == '\r' || code == 0x85 || code == 0x2028 || code == 0x2029;
        length += utf8_write(ends_line ? '\n' : code, out ? out + length : NULL);
    }
    return length;
}

char *unicode_decode(pool *p, const char *bytes, size_t size, size_t *length)
{
    decoder d = detect_encoding(bytes, size);
    *length = transcode(d, NULL);
    char *text = pool_alloc(p, *length + 1);
    if (text)
        transcode(d, text);
    return text;
}

char unicode_next_plain(const char **text)
{
    static const struct {
        uint32_t first, last;
        char plain;
    } look_alikes[] = {
        {'\v', '\f', ' '},      {0x1a, 0x1a, ' '},     {0xa0, 0xa0, ' '},     {0x2000, 0x200d, ' '},
        {0x202f, 0x202f, ' '},  {0x2060, 0x2060, ' '}, {0x3000, 0x3000, ' '}, {0x2010, 0x2015, '-'},
        {0x2212, 0x2212, '-'},  {0xd7, 0xd7, '*'},     {0xb7, 0xb7, '*'},     {0x201c, 0x201f, '"'},
        {0x2018, 0x201b, '\''},
    };
    if (**text < ' ' || (unsigned char)**text > '~') {
        uint32_t code;
        size_t length = utf8_read(*text, 4, &code); /* It stops at the final NUL. */
        for (size_t i = 0; length > 0 && i < sizeof look_alikes / sizeof *look_alikes; i++)
            if (code >= look_alikes[i].first && code <= look_alikes[i].last) {
                *text += length;
                return look_alikes[i].plain;
            }
    }
    return *(*text)++;
}

char *unicode_plain_copy(pool *p, const char *text)
{
    char *copy = pool_alloc(p, strlen(text) + 1);
    if (!copy)
        return NULL;
    size_t length = 0;
    while (*text)
        copy[length++] = unicode_next_plain(&text);
    while (length > 0 && strchr(" \t\n\r", copy[length - 1]))
        copy[--length] = '\0';
    return copy + strspn(copy, " \t\n\r");
}
