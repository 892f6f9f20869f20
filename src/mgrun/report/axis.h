/* An axis of a plot: its range and its ticks, fitted to the data. */
#ifndef MGRUN_REPORT_AXIS_H
#define MGRUN_REPORT_AXIS_H

#include "markup.h"

#include <stdbool.h>

enum { AXIS_OWN_TICKS = 9, AXIS_UPRIGHT = 1000 /* As a length: its numbers never touch. */ };

typedef struct axis {
    phrase label;
    bool logarithmic;
    bool whole;     /* Ticks only at whole numbers. */
    bool from_zero; /* If it is linear. */
    bool tight;     /* Ends at the data, rather than at the ticks around them. */
    bool own_ticks; /* Ticks at the data, if they are few and well apart. */

    /* What axis_include() has seen. */
    double min, max;
    double values[AXIS_OWN_TICKS];
    int value_count; /* Of distinct values; it stops at AXIS_OWN_TICKS + 1. */
} axis;

/* Whether the value has a place on the axis. */
bool axis_shows(const axis *a, double value);

void axis_include(axis *a, double value);

/* How far apart two of the included values are drawn, as a share of the data's extent. */
double axis_distance(const axis *a, double from, double to);

/* About how many letters wide the widest of its regular ticks is. */
int axis_tick_letters(const axis *a);

/*
 * Writes the range and the ticks of gnuplot's axis "x", "y" or "cb". `length` is how many letters
 * fit along it; a tick whose number would touch the one before has none.
 */
void axis_script(FILE *out, const axis *a, const char *name, int length);

#endif
