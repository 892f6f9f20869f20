/* A few of many things, evenly spaced, the first and the last included. */
#ifndef MGRUN_SAMPLE_H
#define MGRUN_SAMPLE_H

#include <stdint.h>

typedef struct sample {
    int shown, total;
} sample;

static inline sample sample_of(int total, int most)
{
    return (sample){total < most ? total : most, total};
}

/* The thing that is shown in a place. */
static inline int sample_at(sample s, int place)
{
    return s.shown < 2 ? 0 : (int)((int64_t)place * (s.total - 1) / (s.shown - 1));
}

/* The place of a thing; -1 if it is not shown. */
static inline int sample_place(sample s, int thing)
{
    const int gaps = s.total - 1;
    const int place = s.shown < 2 ? 0 : (int)(((int64_t)thing * (s.shown - 1) + gaps - 1) / gaps);
    return sample_at(s, place) == thing ? place : -1;
}

#endif
