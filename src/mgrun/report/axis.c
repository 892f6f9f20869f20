#include "axis.h"

#include "number.h"

#include <math.h>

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
    const double lower = floor(log10(a->min) - 0.05), upper = ceil(log10(a->max) + 0.05);
    const double decades = round_step(fmax(1, (upper - lower) / 8));
    const double first = pow(10, floor(lower / decades) * decades), step = pow(10, decades);
    if (a->tight && a->max >= 10 * a->min)
        return (scale){a->min, a->max, first, step};
    return (scale){pow(10, lower), pow(10, upper), first, step};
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

static scale put_own_ticks(FILE *out, const axis *a, const char *name)
{
    fprintf(out, "set %stics (", name);
    for (int i = 0; i < a->value_count; i++) {
        const double value = a->values[i];
        const int digits = value == floor(value) ? 7 : 3;
        const bool power = a->logarithmic && fabs(remainder(log10(value), 1)) < 1e-9;
        if (power && !a->whole)
            fprintf(out, "%s\"10^{%ld}\" ", i ? ", " : "", lround(log10(value)));
        else
            fprintf(out, "%s\"%s\" ", i ? ", " : "", number_rounded(value, digits).text);
        fputs(number_exact(value).text, out);
    }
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
    fprintf(out, "set %srange [%s:%s]\nset %slabel ", name, number_exact(s.lower).text,
            number_exact(s.upper).text, name);
    put_gnuplot(out, shortened(a->label.text, 44).text);
    fputs(" noenhanced\n", out);
}
