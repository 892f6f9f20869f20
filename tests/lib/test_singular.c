/* Problems that fix u only up to a constant. */
#include "reference.h"

#include <math.h>
#include <string.h>

static problem closed_box(mg_centering centering)
{
    seed(2);
    problem p = new_problem(21, 16, 0, centering, "NNPP");
    stretch(&p, 0, 3);
    p.axis[0].value[0].constant = 0.5;
    return p;
}

static void make_compatible(const matrix *m, double *f)
{
    const double defect = defect_of(m, f);
    for (int64_t i = 0; i < m->size; i++)
        f[i] -= defect;
}

static void tiny_closed_grids_are_solved_at_any_depth(void **state)
{
    (void)state;
    static const char *const walls[] = {"N", "P", "PPN", "NNNNP"};
    static const char *const methods[] = {"mg", "pcg", "fmg"};
    for (int c = 0; c < 2 * COUNT(walls); c++) {
        const problem p = new_problem(3, 4, 8, c % 2 ? MG_CELL : MG_VERTEX, walls[c / 2]);
        const matrix m = assemble(&p);
        const double *wanted = direct_solution(&m, p.f);
        for (int s = 0; s < 6 * COUNT(methods); s++) {
            name_case("%s; method=%s lmax=%d", describe(&p), methods[s % 3], 1 + s / 3);
            mg_solver *solver = solver_for(&p, "tolerance=1e-11 max_iterations=20");
            set_options(solver, "method=%s lmax=%d", methods[s % 3], 1 + s / 3);
            AT_MOST(difference(solution_of(solver, &p), wanted, p.size), 1e-9);
        }
        release_all();
    }
}

static void the_defect_is_reported_or_refused(void **state)
{
    (void)state;
    for (mg_centering centering = MG_VERTEX; centering <= MG_CELL; centering++) {
        const problem p = closed_box(centering);
        const matrix m = assemble(&p);
        make_compatible(&m, p.f);
        mg_solver *solver = solver_for(&p, "singular=reject");
        const warnings *warned = watch_warnings(solver, "incompatible");
        const double *wanted = solution_of(solver, &p);
        CHECK(result_of(solver).singular && !result_of(solver).incompatible && !warned->count);

        for (int64_t i = 0; i < p.size; i++)
            p.f[i] += 0.25;
        double *u = new_array(p.size);
        FAILS(solver, mg_solve(solver, mg_packed(p.f), mg_packed(u)), MG_ERROR_INCOMPATIBLE,
              "the defect is 0.25");
        CHECK(result_of(solver).outcome == MG_FAILED && largest(u, p.size) == 0);

        set_options(solver, "singular=project");
        AT_MOST(difference(solution_of(solver, &p), wanted, p.size), 1e-8);
        CHECK(result_of(solver).incompatible && warned->count == 1);
        CHECK(strstr(warned->last, "0.25"));
        AT_MOST(fabs(result_of(solver).defect - 0.25), 1e-14);
    }
}

static void a_constant_f_is_all_defect(void **state)
{
    (void)state;
    for (int draw = 0; draw < draws(30); draw++) {
        seed(draw);
        const int nx = draw_int(2, 60), ny = draw_int(2, 60);
        problem p = new_problem(nx, ny, 0, draw % 2 ? MG_CELL : MG_VERTEX, "N");
        if (draw % 3)
            stretch(&p, 1, 5);
        const double f = draw_real(-100, 100);
        name_case("%s", describe(&p));
        mg_solver *solver = solver_for(&p, "");
        double *u = new_array(p.size);
        OK(solver, mg_solve(solver, mg_constant(f), mg_packed(u)));
        AT_MOST(largest(u, p.size), 1e-13);
        AT_MOST(fabs(result_of(solver).defect / f - 1), 1e-15);
        CHECK(result_of(solver).outcome == MG_CONVERGED && result_of(solver).iterations == 0);
        release_all();
    }
}

static void the_mean_does_not_drift(void **state)
{
    (void)state;
    static const char *const settings[] = {"method=mg", "method=pcg", "method=fmg", "method=cg",
                                           "method=smoother"};
    for (int c = 0; c < 2 * COUNT(settings); c++) {
        const problem p = closed_box(c % 2 ? MG_CELL : MG_VERTEX);
        const matrix m = assemble(&p);
        mg_solver *solver = solver_for(&p, settings[c / 2]);
        for (int count = 0; count <= 256; count = count ? 4 * count : 1) {
            name_case("%s; %s, %d iterations", describe(&p), settings[c / 2], count);
            set_options(solver, "tolerance=0 max_iterations=%d", count);
            double *u = new_noise(p.size, 4, 5);
            OK(solver, mg_solve(solver, mg_packed(p.f), mg_packed(u)));
            AT_MOST(fabs(mean_of(&m, u)), 1e-14);
        }
    }
}

static void the_error_leaves_out_the_mean_of_exact(void **state)
{
    (void)state;
    const problem p = closed_box(MG_CELL);
    const matrix m = assemble(&p);
    const double *wanted = direct_solution(&m, p.f);
    double *exact = new_copy(wanted, p.size);
    for (int64_t i = 0; i < p.size; i++)
        exact[i] += 7;
    mg_solver *solver = solver_for(&p, "stop_on=error");
    OK(solver, mg_set_exact(solver, mg_packed(exact)));
    AT_MOST(difference(solution_of(solver, &p), wanted, p.size), 1e-7);
}

static void the_slightest_sigma_or_alpha_fixes_the_constant(void **state)
{
    (void)state;
    for (int c = 0; c < 12; c++) {
        problem p = closed_box(c % 2 ? MG_CELL : MG_VERTEX);
        const double slight = c < 6 ? 1e-2 : 1e-5;
        if (c % 3 == 0) {
            p.sigma.constant = slight;
        } else if (c % 3 == 1) {
            p.sigma.values = new_array(p.size);
            p.sigma.values[100] = 100 * slight;
        } else {
            p.axis[0].wall[1] = MG_ROBIN;
            p.axis[0].alpha[1] = slight;
        }
        name_case("%s; %g", describe(&p), slight);
        const matrix m = assemble(&p);
        mg_solver *solver = solver_for(&p, "max_iterations=15");
        AT_MOST(difference(solution_of(solver, &p), direct_solution(&m, p.f), p.size), 1e-6);
        CHECK(!result_of(solver).singular && result_of(solver).defect == 0);
    }
}

static void zeros_given_as_sigma_and_alpha_are_singular(void **state)
{
    (void)state;
    problem p = closed_box(MG_CELL);
    p.sigma.values = new_array(p.size);
    p.axis[0].wall[0] = MG_ROBIN;
    const matrix m = assemble(&p);
    mg_solver *solver = solver_for(&p, "");
    AT_MOST(difference(solution_of(solver, &p), direct_solution(&m, p.f), p.size), 1e-6);
    CHECK(result_of(solver).singular);
}

static void smoothing_leaves_a_single_free_point_alone(void **state)
{
    (void)state;
    const problem p = new_problem(1, 1, 0, MG_CELL, "NNPP");
    mg_solver *solver = solver_for(&p, "");
    double u = 3;
    OK(solver, mg_smooth(solver, 0, mg_constant(1), mg_packed(&u), 2));
    CHECK(u == 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(tiny_closed_grids_are_solved_at_any_depth),
        TEST(the_defect_is_reported_or_refused),
        TEST(a_constant_f_is_all_defect),
        TEST(the_mean_does_not_drift),
        TEST(the_error_leaves_out_the_mean_of_exact),
        TEST(the_slightest_sigma_or_alpha_fixes_the_constant),
        TEST(zeros_given_as_sigma_and_alpha_are_singular),
        TEST(smoothing_leaves_a_single_free_point_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
