/* The error against solutions of the differential equation. */
#include "reference.h"

#include <math.h>

typedef struct {
    double at[3];
} place;

static place place_of(const problem *p, int64_t index)
{
    place x = {{0}};
    for (int a = 0; a < p->dimension; a++)
        x.at[a] = coordinate(p, a, point_at(p, index).at[a]);
    return x;
}

static place moved(place x, int a, double distance)
{
    x.at[a] += distance;
    return x;
}

/* No symmetry, and no zero value or slope at a wall, could hide a first-order term. */
static double exact_at(const problem *p, place x)
{
    double u = 1;
    for (int a = 0; a < p->dimension; a++)
        u *= p->axis[a].wall[0] == MG_PERIODIC ? 0.5 + sin(2 * M_PI * x.at[a] + 0.3)
                                               : exp(x.at[a]) + sin((2 + a) * x.at[a] + 0.4);
    return u;
}

static double kappa_at(const problem *p, place x)
{
    return p->kappa.values ? 3 + sin(2 * M_PI * (x.at[0] + x.at[1] + x.at[2]) + 1) : 1;
}

/* Differences over this step are exact to 1e-7, far below the errors that are compared. */
static const double STEP = 1e-4;

static double flux_at(const problem *p, place x, int a)
{
    const double rise = exact_at(p, moved(x, a, STEP / 2)) - exact_at(p, moved(x, a, -STEP / 2));
    return kappa_at(p, x) * rise / STEP;
}

static void manufacture_wall(problem *p, int a, int side)
{
    axis *along = &p->axis[a];
    double *values = along->value[side].values = new_array(size_with(p, a, 1));
    for (int64_t i = 0; i < p->size; i++) {
        if (point_at(p, i).at[a] > 0)
            continue;
        place x = place_of(p, i);
        x.at[a] = side;
        const double u = exact_at(p, x), outward = (side ? 1 : -1) * flux_at(p, x, a);
        values[index_with(p, point_at(p, i), a, 1)] =
            along->wall[side] == MG_DIRICHLET ? u : along->alpha[side] * u + outward;
    }
}

/* Sets f and the wall values, and returns the solution. */
static double *manufacture(problem *p)
{
    double *exact = new_array(p->size);
    for (int64_t i = 0; i < p->size; i++) {
        const place x = place_of(p, i);
        exact[i] = exact_at(p, x);
        p->f[i] = p->sigma.constant * exact[i];
        for (int a = 0; a < p->dimension; a++)
            p->f[i] -=
                (flux_at(p, moved(x, a, STEP / 2), a) - flux_at(p, moved(x, a, -STEP / 2), a)) /
                STEP;
        if (p->kappa.values)
            p->kappa.values[i] = kappa_at(p, x);
    }
    for (int w = 0; w < 2 * p->dimension; w++)
        manufacture_wall(p, w / 2, w % 2);
    return exact;
}

static double error_of(const problem *p, const double *exact, const char *options)
{
    const matrix m = assemble(p);
    double *u = solution_of(solver_for(p, options), p);
    const double mean = m.singular ? mean_of(&m, exact) : 0;
    for (int64_t i = 0; i < p->size; i++)
        u[i] += mean;
    return difference(u, exact, p->size);
}

enum { PLAIN, VARYING, STRETCHED, KINDS };

static double error_at(int dimension, int n, mg_centering centering, const char *walls, int kind)
{
    problem p = new_problem(n, dimension > 1 ? n : 0, dimension > 2 ? n : 0, centering, walls);
    if (kind == VARYING) {
        p.kappa.values = new_array(p.size);
        p.sigma.constant = 3;
    }
    for (int a = 0; a < dimension && kind == STRETCHED; a++)
        stretch(&p, a, 3);
    name_case("%s", describe(&p));
    const double error = error_of(&p, manufacture(&p), "tolerance=1e-10");
    release_all();
    return error;
}

static void the_error_falls_at_second_order(void **state)
{
    (void)state;
    static const char *const walls[] = {"D", "N", "R", "P", "DNRDPP", "PPNRND"};
    static const int sizes[] = {128, 32, 14};
    for (int dimension = 1; dimension <= 3; dimension++) {
        for (int c = 0; c < 2 * COUNT(walls); c++) {
            for (int kind = 0; kind < (dimension < 3 ? KINDS : 1); kind++) {
                const mg_centering centering = c % 2 ? MG_CELL : MG_VERTEX;
                const int n = sizes[dimension - 1];
                const double coarse = error_at(dimension, n, centering, walls[c / 2], kind);
                const double fine = error_at(dimension, 2 * n, centering, walls[c / 2], kind);
                AT_MOST(fabs(log2(coarse / fine) - 2), 0.2);
            }
        }
    }
}

static void one_fmg_pass_reaches_the_discretisation_error(void **state)
{
    (void)state;
    static const int sizes[][3] = {{256},     {1000},       {128, 128},
                                   {101, 77}, {48, 48, 48}, {33, 41, 29}};
    for (int c = 0; c < 2 * COUNT(sizes); c++) {
        const int *n = sizes[c / 2];
        problem p = new_problem(n[0], n[1], n[2], c % 2 ? MG_CELL : MG_VERTEX, "D");
        double *exact = new_array(p.size);
        for (int64_t i = 0; i < p.size; i++) {
            exact[i] = 1;
            for (int a = 0; a < p.dimension; a++)
                exact[i] *= sin(M_PI * place_of(&p, i).at[a]);
            p.f[i] = p.dimension * M_PI * M_PI * exact[i];
        }
        name_case("%s", describe(&p));
        const double converged = error_of(&p, exact, "tolerance=1e-10");
        AT_MOST(error_of(&p, exact, "method=fmg tolerance=0 max_iterations=1") / converged, 1.2);
        release_all();
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(the_error_falls_at_second_order),
        TEST(one_fmg_pass_reaches_the_discretisation_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
