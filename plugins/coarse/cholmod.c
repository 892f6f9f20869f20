/*
 * A sparse direct solve, by SuiteSparse's CHOLMOD.
 *
 * A singular or nearly singular A would leave a last pivot made of rounding errors. So the matrix
 * that is factored is grounded at one point q: G = A + g e_q e_q^T. On a singular level, y = G^-1 b
 * solves Au = b as it is. Otherwise Sherman and Morrison's formula takes the grounding back,
 *
 *     u = y + z y[q] g / (1 - g z[q]),   z = G^-1 e_q,
 *
 * where 1 - g z[q] = z . (A 1) is a sum of terms that are not negative.
 */
#include "leak.h"

#include <float.h>
#if __has_include(<cholmod.h>)
#include <cholmod.h>
#else
#include <suitesparse/cholmod.h>
#endif

_Static_assert(sizeof(SuiteSparse_long) == sizeof(int64_t), "CHOLMOD reads mg's indices in place");

typedef struct sparse {
    cholmod_common common;
    const mg_matrix *matrix;
    cholmod_sparse grounded;
    cholmod_factor *factor;
    cholmod_dense b;
    cholmod_dense *y, *work[2]; /* CHOLMOD allocates them in its first solve, and reuses them. */
    int64_t q;
    double *response; /* z g / (1 - g z[q]), or 0 on a singular level. */
    double cost;
} sparse;

static mg_status failure(mg_instance *instance)
{
    const sparse *s = instance->state;
    if (s->common.status == CHOLMOD_OUT_OF_MEMORY || s->common.status == CHOLMOD_TOO_LARGE)
        return MG_ERROR_MEMORY;
    return instance->refuse(instance, s->common.status == CHOLMOD_NOT_POSDEF
                                          ? "the contrast in kappa is too high for a factorisation "
                                            "in double precision; use more levels"
                                          : "CHOLMOD could not factor the matrix");
}

/* CHOLMOD's views of arrays that it does not own. A symmetric matrix's rows are its columns. */
static void describe(sparse *s, double *values, double *b)
{
    const mg_matrix *a = s->matrix;
    s->grounded = (cholmod_sparse){.nrow = a->rows,
                                   .ncol = a->rows,
                                   .nzmax = a->start[a->rows],
                                   .p = (void *)a->start,
                                   .i = (void *)a->column,
                                   .x = values,
                                   .stype = 1,
                                   .itype = CHOLMOD_LONG,
                                   .xtype = CHOLMOD_REAL,
                                   .dtype = CHOLMOD_DOUBLE,
                                   .sorted = 1,
                                   .packed = 1};
    s->b = (cholmod_dense){.nrow = a->rows,
                           .ncol = 1,
                           .nzmax = a->rows,
                           .d = a->rows,
                           .x = b,
                           .xtype = CHOLMOD_REAL,
                           .dtype = CHOLMOD_DOUBLE};
}

static mg_status setup(mg_instance *instance)
{
    sparse *s = instance->allocate(instance, 1, sizeof *s);
    if (!s)
        return MG_ERROR_MEMORY;
    cholmod_l_start(&s->common);
    instance->state = s;
    s->common.print = 0;
    /* The simplicial solve allocates its workspace anew in every call. */
    s->common.supernodal = CHOLMOD_SUPERNODAL;

    const mg_matrix *a = s->matrix = instance->matrix(instance);
    if (!a)
        return MG_ERROR_MEMORY;
    double *values = instance->allocate(instance, a->start[a->rows], sizeof(double));
    double *b = instance->allocate(instance, a->rows, sizeof(double));
    s->response = instance->allocate(instance, a->rows, sizeof(double));
    if (!values || !b || !s->response)
        return MG_ERROR_MEMORY;
    describe(s, values, b);
    s->factor = cholmod_l_analyze(&s->grounded, &s->common);
    if (!s->factor)
        return failure(instance);
    s->cost = 2 * s->common.lnz / (double)a->start[a->rows];
    return MG_OK;
}

/* Grounds the matrix where its diagonal is largest, by doubling that entry. Returns g. */
static double ground(sparse *s)
{
    const mg_matrix *a = s->matrix;
    double *values = s->grounded.x;
    int64_t largest = 0;
    s->q = 0;
    for (int64_t p = 0; p < a->rows; p++)
        for (int64_t e = a->start[p]; e < a->start[p + 1]; e++) {
            values[e] = a->value[e];
            if (values[e] > values[largest]) {
                largest = e;
                s->q = p;
            }
        }
    const double g = values[largest] > 0 ? values[largest] : 1;
    values[largest] += g;
    return g;
}

/* G^-1 b, or NULL. */
static const double *solve_grounded(sparse *s)
{
    const int solved = cholmod_l_solve2(CHOLMOD_A, s->factor, &s->b, NULL, &s->y, NULL, &s->work[0],
                                        &s->work[1], &s->common);
    return solved ? s->y->x : NULL;
}

static mg_status refresh(mg_instance *instance)
{
    sparse *s = instance->state;
    const mg_matrix *a = s->matrix;
    const double g = ground(s);
    if (!cholmod_l_factorize(&s->grounded, s->factor, &s->common) || s->common.status != CHOLMOD_OK)
        return failure(instance);

    double *b = s->b.x, denominator = 0;
    for (int64_t p = 0; p < a->rows; p++)
        b[p] = p == s->q;
    const double *z = solve_grounded(s);
    if (!z)
        return failure(instance);
    for (int64_t p = 0; p < a->rows; p++)
        denominator += z[p] * a->volume[p] * leak_at(instance->level, p);
    for (int64_t p = 0; p < a->rows; p++)
        s->response[p] = denominator < DBL_MIN ? 0 : z[p] * g / denominator;
    return MG_OK;
}

static double solve(const mg_instance *instance, const double *f, double *u)
{
    sparse *s = instance->state;
    const mg_matrix *a = s->matrix;
    double *b = s->b.x;
    for (int64_t p = 0; p < a->rows; p++)
        b[p] = a->volume[p] * f[p];
    const double *y = solve_grounded(s);
    if (!y)
        return -1;
    for (int64_t p = 0; p < a->rows; p++)
        u[p] = y[p] + s->response[p] * y[s->q];
    return s->cost;
}

static void release(mg_instance *instance)
{
    sparse *s = instance->state;
    if (!s)
        return;
    cholmod_l_free_factor(&s->factor, &s->common);
    cholmod_l_free_dense(&s->y, &s->common);
    cholmod_l_free_dense(&s->work[0], &s->common);
    cholmod_l_free_dense(&s->work[1], &s->common);
    cholmod_l_finish(&s->common);
}

static const mg_plugin plugin = {
    .abi = MG_PLUGIN_ABI,
    .size = sizeof(mg_plugin),
    .name = "cholmod",
    .kind = MG_COARSE_SOLVER,
    .help = "Sparse Cholesky direct solve, by CHOLMOD",
    .shapes = MG_SHAPE_STAR,
    .traits = MG_EXACT | MG_SYMMETRIC,
    .setup = setup,
    .refresh = refresh,
    .release = release,
    .solve = solve,
};

MG_EXPORT_PLUGIN(plugin)
