/* The error norms, against sums done here and against closed forms. */
#include "harness.h"

#include <math.h>

static table summary_of(const char *config)
{
    run_config(0, config);
    return read_table("out/summary.csv");
}

static void errors_are_weighted_by_volume_over_the_unknowns(void **state)
{
    (void)state;
    /* u = 1 everywhere. The unknowns are x = 1, 4 and 9, in volumes of 2, 4 and 2.5. */
    const table t =
        summary_of("N = [3]; upper = 9; stretch = { x = \"s^2\"; }; tolerance = 1e-14;"
                   "boundary = { xmin = { value = 1; }; xmax = { type = \"neumann\"; }; };"
                   "sweep = { exact = (\"1/x\", 0); };");
    const double error = 4 * pow(3.0 / 4, 2) + 2.5 * pow(8.0 / 9, 2);
    assert_near(number_at(t, 0, "error_max"), 8.0 / 9, 1e-12);
    assert_near(number_at(t, 0, "error_l2"), sqrt(error / (2 + 4.0 / 16 + 2.5 / 81)), 1e-12);
    assert_near(number_at(t, 1, "error_max"), 1, 1e-12);
    assert_near(number_at(t, 1, "error_l2"), sqrt(8.5), 1e-12);
}

/* A sine or cosine is an eigenvector, so the discrete u is (1 + this) times the exact one. */
static double relative_error_of_mode(int n)
{
    return pow(M_PI / (2 * n) / sin(M_PI / (2 * n)), 2) - 1;
}

static void a_singular_problem_is_compared_without_the_mean(void **state)
{
    (void)state;
    const table t = summary_of("N = [16]; centering = \"cell\"; tolerance = 1e-12;"
                               "boundary = { all = { type = \"neumann\"; }; };"
                               "rhs = \"pi^2*cos(pi*x)\"; exact = \"7 + cos(pi*x)\";"
                               "runs = ({}, { sigma = \"0*x\"; }, { rhs = 0; exact = 0.1; },"
                               "        { sigma = \"1 + 0*x\"; rhs = 2; exact = 4; });");
    assert_near(number_at(t, 0, "error_l2"), relative_error_of_mode(16), 1e-11);
    assert_near(number_at(t, 1, "error_l2"), relative_error_of_mode(16), 1e-11);
    assert_near(number_at(t, 2, "error_l2"), 0, 1e-15);
    assert_near(number_at(t, 3, "error_l2"), 0.5, 1e-11);
}

static void errors_survive_extreme_scales(void **state)
{
    (void)state;
    const table t =
        summary_of("N = [16]; tolerance = 1e-12;"
                   "runs = ({ rhs = \"1e-160*pi^2*sin(pi*x)\"; exact = \"1e-160*sin(pi*x)\"; },"
                   "        { rhs = \"1e160*pi^2*sin(pi*x)\"; exact = \"1e160*sin(pi*x)\"; });");
    assert_near(number_at(t, 0, "error_l2"), relative_error_of_mode(16), 1e-11);
    assert_near(number_at(t, 1, "error_l2"), relative_error_of_mode(16), 1e-11);
}

static void a_solve_can_stop_on_the_error(void **state)
{
    (void)state;
    run_config(0, "N = 64; method = \"mg\"; smoother = \"jacobi\"; stop_on = \"error\";"
                  "tolerance = 1e-2;");
    const table t = read_table("out/history.csv");
    assert_true(number_at(t, t.rows - 1, "error_l2") < 1e-2);
    assert_true(number_at(t, t.rows - 2, "error_l2") > 1e-2);
}

/* Too large to hold: the first is kept as factors, and the second is evaluated at every use. */
static void a_large_exact_solution_is_not_approximated(void **state)
{
    (void)state;
    const table t =
        summary_of("N = 2050; centering = \"cell\"; method = \"cg\"; tolerance = 0;"
                   "max_iterations = 1; boundary = { all = { type = \"neumann\"; }; };"
                   "sigma = 1; rhs = 1;"
                   "sweep = { exact = [\"4*x*y\", \"4*x*y + (x > 0.9995)*(y > 0.9995)\"]; };");
    /* u = 1. The midpoint rule gives x the mean 1/2, and x^2 the mean 1/3 - h^2/12. */
    const double h = 1.0 / 2050, corner = 4 * pow(1 - h / 2, 2);
    const double squares = 16 * pow(1.0 / 3 - h * h / 12, 2);
    assert_near(number_at(t, 0, "error_max"), corner - 1, 1e-9);
    assert_near(number_at(t, 0, "error_l2"), sqrt((squares - 1) / squares), 1e-9);
    assert_near(number_at(t, 1, "error_max"), corner, 1e-9);
    assert_near(
        number_at(t, 1, "error_l2"),
        sqrt((squares - 1 + h * h * (2 * corner - 1)) / (squares + h * h * (2 * corner + 1))),
        1e-9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MGRUN_TEST(errors_are_weighted_by_volume_over_the_unknowns),
        MGRUN_TEST(a_singular_problem_is_compared_without_the_mean),
        MGRUN_TEST(errors_survive_extreme_scales),
        MGRUN_TEST(a_solve_can_stop_on_the_error),
        MGRUN_TEST(a_large_exact_solution_is_not_approximated),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
