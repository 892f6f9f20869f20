#include "number.h"

#include <float.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static number_text in_locale(double value, int digits)
{
    number_text number;
    snprintf(number.text, sizeof number.text, "%.*g", digits, isnan(value) ? NAN : value);
    return number;
}

/* mgrun never leaves the C locale, but a plugin or a library that it loads might. */
static number_text with_point(number_text number)
{
    const char *separator = localeconv()->decimal_point;
    char *at = strstr(number.text, separator);
    if (at) {
        const char *fraction = at + strlen(separator);
        *at = '.';
        memmove(at + 1, fraction, strlen(fraction) + 1);
    }
    return number;
}

number_text number_exact(double value)
{
    /* "%g" drops trailing zeros, so DBL_DIG digits stand for every shorter form too. */
    int digits = DBL_DIG;
    number_text number = in_locale(value, digits);
    while (digits < DBL_DECIMAL_DIG && strtod(number.text, NULL) != value)
        number = in_locale(value, ++digits);
    return with_point(number);
}

number_text number_rounded(double value, int digits)
{
    return with_point(in_locale(value, digits));
}
