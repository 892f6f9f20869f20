#include "phrase.h"

#include <stdarg.h>
#include <stdio.h>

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
