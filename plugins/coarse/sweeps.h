/* What the two coarse solvers that only relax have in common. */
#ifndef MG_PLUGINS_SWEEPS_H
#define MG_PLUGINS_SWEEPS_H

#include <mg/plugin.h>

typedef struct sweeps {
    const mg_matrix *matrix;
    double *inverse; /* Of the matrix's diagonal; 0 at the only point of a singular level. */
    double *scratch; /* A value for each row. */
} sweeps;

static inline mg_status sweeps_setup(mg_instance *instance)
{
    sweeps *s = instance->allocate(instance, 1, sizeof *s);
    if (!s)
        return MG_ERROR_MEMORY;
    instance->state = s;
    s->matrix = instance->matrix(instance);
    if (!s->matrix)
        return MG_ERROR_MEMORY;
    s->inverse = instance->allocate(instance, s->matrix->rows, sizeof(double));
    s->scratch = instance->allocate(instance, s->matrix->rows, sizeof(double));
    return s->inverse && s->scratch ? MG_OK : MG_ERROR_MEMORY;
}

static inline mg_status sweeps_refresh(mg_instance *instance)
{
    const sweeps *s = instance->state;
    const mg_matrix *a = s->matrix;
    for (int64_t p = 0; p < a->rows; p++)
        for (int64_t e = a->start[p]; e < a->start[p + 1]; e++)
            if (a->column[e] == p)
                s->inverse[p] = a->value[e] > 0 ? 1 / a->value[e] : 0;
    return MG_OK;
}

/* The change of u[p] that satisfies equation p. */
static inline double sweeps_change(const sweeps *s, int64_t p, const double *f, const double *u)
{
    const mg_matrix *a = s->matrix;
    double r = a->volume[p] * f[p];
    /* Descending, so that Gauss-Seidel needs its newest values last. */
    for (int64_t e = a->start[p + 1] - 1; e >= a->start[p]; e--)
        r -= a->value[e] * u[a->column[e]];
    return s->inverse[p] * r;
}

#endif
