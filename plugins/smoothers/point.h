/* The two vector kernels of the point smoothers, in every precision and instruction set. */
#ifndef MG_PLUGINS_POINT_H
#define MG_PLUGINS_POINT_H

#include <mg/plugin.h>

typedef struct {
    /* In place, stage after stage, on the points of its colour: u += omega (f - Au) / diagonal. */
    void (*colours)(const mg_stage *const *stages, const int *colours, int count);
    /* On all points: out = u + omega (f - Au) / diagonal + momentum (u - out). */
    void (*all)(const mg_stage *stage, double omega, double momentum);
} mg_point_kernels;

extern const mg_point_kernels mg_point_double_baseline, mg_point_float_baseline,
    mg_point_double_avx2, mg_point_float_avx2, mg_point_double_avx512, mg_point_float_avx512;

static inline const mg_point_kernels *mg_point_kernels_for(const mg_level *level)
{
    const int single = level->precision == MG_FLOAT;
#ifdef __x86_64__
    if (level->cpu >= MG_CPU_AVX512)
        return single ? &mg_point_float_avx512 : &mg_point_double_avx512;
    if (level->cpu == MG_CPU_AVX2)
        return single ? &mg_point_float_avx2 : &mg_point_double_avx2;
#endif
    return single ? &mg_point_float_baseline : &mg_point_double_baseline;
}

#endif
