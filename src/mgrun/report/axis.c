#include "axis.h"

#include "number.h"

#include <math.h>
#include <string.h>

/* A diverging run reaches the end of double's range, where gnuplot's own arithmetic overflows. */
static const double largest = 1e250;

typedef struct scale {
    double lower, upper;
    double first_tick;
    double step; /* A factor on a logarithmic axis. */
} scale;

bool axis_shows(const axis *a, double value)
{
    return value <= largest && value >= (a->logarithmic ? 1 / largest : -largest);
}

void axis_include(axis *a, double value)
{
    a->min = a->value_count ? fmin(a->min, value) : value;
    a->max = a->value_count ? fmax(a->max, value) : value;
    if (a->value_count > AXIS_OWN_TICKS)
        return;
    for (int i = 0; i < a->value_count; i++)
        if (a->values[i] == value)
            return;
    if (a->value_count < AXIS_OWN_TICKS)
        a->values[a->value_count] = value;
    a->value_count++;
}

/* The least of 1, 2 or 5 times a power of ten that is at least `rough`. */
static double round_step(double rough)
{
    const double power = pow(10, floor(log10(rough)));
    const double digit = rough / power;
    return power * (digit <= 1 ? 1 : digit <= 2 ? 2 : digit <= 5 ? 5 : 10);
}

static scale linear_scale(const axis *a)
{
    double lower = a->from_zero ? fmin(a->min, 0) : a->min, upper = a->max;
    const double size = fmax(fabs(lower), fabs(upper));
    /* Ticks have six digits, so data that vary by less are drawn as a constant. */
    if (upper - lower <= 1e-4 * size || size < 1 / largest) {
        const double room = size < 1 / largest || a->whole ? fmax(1, size / 10) : size / 10;
        lower -= a->from_zero ? 0 : room;
        upper += room;
    }
    const double span = upper - lower;
    const double step = fmax(round_step(span / 7), a->whole ? 1 : 0);
    const double first = floor(lower / step + 1e-3) * step;
    if (a->tight)
        return (scale){lower, upper, first, step};
    /* The room above keeps markers off the frame. */
    const double top = fmax(ceil(upper / step - 1e-3) * step, upper + span / 40);
    return (scale){fmin(first, lower), top, first, step};
}

static scale logarithmic_scale(const axis *a)
{
    const double lower = floor(log10(a->min)), upper = fmax(ceil(log10(a->max)), lower + 1);
    const double decades = round_step(fmax(1, (upper - lower) / 8));
    const double first = pow(10, floor(lower / decades) * decades), step = pow(10, decades);
    if (a->tight && a->max >= 10 * a->min)
        return (scale){a->min, a->max, first, step};
    const double room = pow(10, (upper - lower) / 40);
    return (scale){fmin(pow(10, lower), a->min / room), fmax(pow(10, upper), a->max * room), first,
                   step};
}

int axis_tick_letters(const axis *a)
{
    if (a->logarithmic)
        return 5;
    const scale s = linear_scale(a);
    size_t letters = 1;
    for (int i = 0; s.first_tick + i * s.step <= s.upper; i++) {
        const double tick = round(s.first_tick / s.step + i) * s.step;
        const number_text text = number_rounded(tick, 7);
        /* "1e-05" is drawn as 1×10 with an exponent, which is a little wider. */
        letters = (size_t)fmax(letters, strlen(text.text) + (strchr(text.text, 'e') != NULL));
    }
    return (int)letters;
}

static double position(const axis *a, double value)
{
    return a->logarithmic ? log(value) : value;
}

static bool takes_own_ticks(const axis *a)
{
    if (!a->own_ticks || a->value_count < 2 || a->value_count > AXIS_OWN_TICKS)
        return false;
    const double span = position(a, a->max) - position(a, a->min);
    for (int i = 0; i < a->value_count; i++)
        for (int j = 0; j < i; j++)
            if (fabs(position(a, a->values[i]) - position(a, a->values[j])) < span / 9)
                return false;
    return true;
}

static bool is_whole(double value)
{
    return fabs(remainder(value, 1)) < 1e-9;
}

/* All as powers of ten if they can be, or on a logarithmic axis all as 1/n; else as decimals. */
static phrase own_tick(const axis *a, double value)
{
    bool powers = a->logarithmic && !a->whole, fractions = powers;
    for (int i = 0; i < a->value_count && a->logarithmic; i++) {
        powers &= is_whole(log10(a->values[i]));
        fractions &= is_whole(1 / a->values[i]) && a->values[i] > 1e-5 && a->values[i] < 1;
    }
    if (powers)
        return phrase_of("10^{%ld}", lround(log10(value)));
    if (fractions)
        return phrase_of("1/%ld", lround(1 / value));
    return phrase_of("%s", number_rounded(value, a->whole ? 7 : 3).text);
}

static scale put_own_ticks(FILE *out, const axis *a, const char *name)
{
    fprintf(out, "set %stics (", name);
    for (int i = 0; i < a->value_count; i++)
        fprintf(out, "%s\"%s\" %s", i ? ", " : "", own_tick(a, a->values[i]).text,
                number_exact(a->values[i]).text);
    fputs(")\n", out);
    const double room = (position(a, a->max) - position(a, a->min)) / 20;
    if (a->logarithmic)
        return (scale){.lower = a->min / exp(room), .upper = a->max * exp(room)};
    return (scale){.lower = a->min - room, .upper = a->max + room};
}

static scale put_regular_ticks(FILE *out, const axis *a, const char *name)
{
    const scale s = a->logarithmic ? logarithmic_scale(a) : linear_scale(a);
    const char *format = a->logarithmic ? "10^{%T}" : a->whole && s.upper < 1e7 ? "%.0f" : "%h";
    fprintf(out, "set %stics %s, %s format \"%s\"\n", name, number_exact(s.first_tick).text,
            number_exact(s.step).text, format);
    if (a->logarithmic && s.step == 10)
        fprintf(out, "set m%stics 10\n", name);
    else
        fprintf(out, "unset m%stics\n", name);
    return s;
}

void axis_script(FILE *out, const axis *a, const char *name)
{
    if (a->logarithmic)
        fprintf(out, "set logscale %s\n", name);
    const scale s = (takes_own_ticks(a) ? put_own_ticks : put_regular_ticks)(out, a, name);
    fprintf(out, "set %srange [%s:%s]\n", name, number_exact(s.lower).text,
            number_exact(s.upper).text);
}
