/* A direct solve for small grids: Cholesky without square roots, A = L D L^T, inside A's band. */
#include "leak.h"

#include <float.h>
#include <stdio.h>
#include <string.h>

enum { MAX_UNKNOWNS = 4096 };

typedef struct dense {
    const mg_matrix *matrix;
    int64_t band;    /* No entry is further than this from the diagonal. */
    double *below;   /* -L by columns, `band` entries each; none is negative. */
    double *inverse; /* Of D. */
    double *leak;    /* The row sums of what is left to eliminate. */
} dense;

/* Entry q of column p belongs to row p + 1 + q. */
static double *column(const dense *d, int64_t p)
{
    return d->below + p * d->band;
}

static int64_t column_length(const dense *d, int64_t p)
{
    const int64_t rest = d->matrix->rows - 1 - p;
    return rest < d->band ? rest : d->band;
}

static int64_t bandwidth(const mg_matrix *a)
{
    int64_t band = 1;
    for (int64_t p = 0; p < a->rows; p++)
        for (int64_t e = a->start[p]; e < a->start[p + 1]; e++)
            if (a->column[e] - p > band)
                band = a->column[e] - p;
    return band;
}

static mg_status setup(mg_instance *instance)
{
    const int64_t *n = instance->level->n, rows = n[0] * n[1] * n[2];
    if (rows > MAX_UNKNOWNS) {
        char reason[160];
        snprintf(reason, sizeof reason,
                 "%lld unknowns are more than the %d that it takes; use more levels, or the coarse "
                 "solver \"auto\" or \"cholmod\"",
                 (long long)rows, MAX_UNKNOWNS);
        return instance->refuse(instance, reason);
    }
    dense *d = instance->allocate(instance, 1, sizeof *d);
    if (!d)
        return MG_ERROR_MEMORY;
    instance->state = d;
    d->matrix = instance->matrix(instance);
    if (!d->matrix)
        return MG_ERROR_MEMORY;
    d->band = bandwidth(d->matrix);
    d->below = instance->allocate(instance, rows * d->band, sizeof(double));
    d->inverse = instance->allocate(instance, rows, sizeof(double));
    d->leak = instance->allocate(instance, rows, sizeof(double));
    return d->below && d->inverse && d->leak ? MG_OK : MG_ERROR_MEMORY;
}

/*
 * The pivot is the row's sum plus the sizes of its other entries (Grassmann, Taksar and Heyman).
 * Nothing is subtracted, so neither high contrast nor a tiny sigma costs it any digits. On a
 * singular level the last pivot is exactly 0, and that unknown is pinned at 0.
 */
static void eliminate(const dense *d, int64_t p)
{
    double *own = column(d, p), pivot = d->leak[p];
    const int64_t length = column_length(d, p);
    for (int64_t q = 0; q < length; q++)
        pivot += own[q];
    d->inverse[p] = pivot < DBL_MIN ? 0 : 1 / pivot;
    for (int64_t q = 0; q < length; q++) {
        own[q] *= d->inverse[p];
        if (own[q] == 0)
            continue;
        double *later = column(d, p + 1 + q);
        const double share = own[q];
        for (int64_t r = q + 1; r < length; r++)
            later[r - q - 1] += share * own[r];
        d->leak[p + 1 + q] += share * d->leak[p];
    }
}

static mg_status refresh(mg_instance *instance)
{
    const dense *d = instance->state;
    const mg_matrix *a = d->matrix;
    memset(d->below, 0, a->rows * d->band * sizeof(double));
    for (int64_t p = 0; p < a->rows; p++) {
        d->leak[p] = a->volume[p] * leak_at(instance->level, p);
        for (int64_t e = a->start[p]; e < a->start[p + 1]; e++)
            if (a->column[e] > p)
                column(d, p)[a->column[e] - p - 1] = -a->value[e];
    }
    for (int64_t p = 0; p < a->rows; p++)
        eliminate(d, p);
    return MG_OK;
}

static double solve(const mg_instance *instance, const double *f, double *u)
{
    const dense *d = instance->state;
    const int64_t rows = d->matrix->rows;
    for (int64_t p = 0; p < rows; p++)
        u[p] = d->matrix->volume[p] * f[p];
    for (int64_t p = 0; p < rows; p++) {
        const double *l = column(d, p), y = u[p];
        for (int64_t q = 0, length = column_length(d, p); q < length; q++)
            u[p + 1 + q] += l[q] * y;
    }
    for (int64_t p = rows - 1; p >= 0; p--) {
        const double *l = column(d, p);
        double x = d->inverse[p] * u[p];
        /* The newest value comes last, so that the processor can overlap several rows. */
        for (int64_t q = column_length(d, p) - 1; q >= 0; q--)
            x += l[q] * u[p + 1 + q];
        u[p] = x;
    }
    return (2.0 * d->band + 1) / (2 * instance->level->dimension + 1);
}

static const mg_plugin plugin = {
    .abi = MG_PLUGIN_ABI,
    .size = sizeof(mg_plugin),
    .name = "dense",
    .kind = MG_COARSE_SOLVER,
    .help = "Cholesky direct solve, for up to 4096 unknowns",
    .shapes = MG_SHAPE_STAR,
    .traits = MG_EXACT | MG_SYMMETRIC,
    .setup = setup,
    .refresh = refresh,
    .solve = solve,
};

MG_EXPORT_PLUGIN(plugin)
