/* Results that are known from theory or from other codes, out of mgrun itself. */
#include "harness.h"

#include <math.h>
#include <stdlib.h>

#define CYCLES "method = \"mg\"; precision = \"double\";"
#define INTERIOR CYCLES "dimension = 2; N_counts = \"interior\";"

static table summary_of(const char *config)
{
    run_config(0, config);
    return read_table("out/summary.csv");
}

static void one_cycle_and_a_direct_solve(void **state)
{
    (void)state;
    const table t = summary_of(INTERIOR "N = 64; tolerance = 0; max_iterations = 1;"
                                        "runs = ({ lmax = 3; smoother = \"gauss-seidel\";"
                                        "          nu1 = 3; nu2 = 3; }, { lmax = 1; });");
    assert_near(number_at(t, 0, "initial_residual"), 641.524, 5e-4);
    assert_string_equal(text_at(t, 0, "status"), "completed");
    assert_string_equal(text_at(t, 0, "levels"), "3");
    assert_string_equal(text_at(t, 0, "iterations"), "1");
    assert_true(number_at(t, 0, "residual") < 10);
    assert_true(number_at(t, 1, "residual") < 1e-9);
}

static void discretisation_error_in_2d(void **state)
{
    (void)state;
    const table t = summary_of(INTERIOR "N = 128; tolerance = 1e-11;");
    assert_near(number_at(t, 0, "error_max"), 4.94183e-5, 1e-10);
}

static void cycles_do_not_grow_with_the_grid(void **state)
{
    (void)state;
    const table t = summary_of(
        INTERIOR
        "nu1 = 3; nu2 = 3; abs_tolerance = 1e-7;"
        "runs = ({ smoother = \"gauss-seidel\"; }, { smoother = \"jacobi\"; omega = \"2/3\"; });"
        "sweep = { N = [16, 32, 64, 128, 256]; lmax = (2, 3, \"max\"); };");
    assert_int_equal(t.rows, 30);
    for (int row = 0; row < t.rows; row++) {
        assert_true(number_at(t, row, "residual") <= 1e-7);
        assert_in_range(number_at(t, row, "iterations"), 1,
                        *text_at(t, row, "smoother") == 'j' ? 15 : 10);
    }
}

static void two_grids_in_1d(void **state)
{
    (void)state;
    const table t =
        summary_of(CYCLES "dimension = 1; N = 256; rhs = \"-4*exp(2*x)\"; exact = \"exp(2*x)\";"
                          "boundary = { xmin = { value = 1; }; xmax = { value = \"e^2\"; }; };"
                          "lmax = 2; smoother = \"jacobi\"; omega = \"2/3\"; nu1 = 2; nu2 = 0;"
                          "coarse_solver = \"thomas\"; tolerance = 1e-13;");
    assert_near(number_at(t, 0, "error_max"), 7.70928e-6, 2e-11);
}

/* With h = 1, sigma = 1 and walls at 1, this is tridiag(-1, 3, -1) u = (2, 1, ..., 1, 2). */
static void thomas_gives_all_ones(void **state)
{
    (void)state;
    const table t = summary_of(CYCLES "dimension = 1; N = 11; upper = 11; sigma = 1; rhs = 1;"
                                      "boundary = { all = { value = 1; }; }; save = [\"npy\"];"
                                      "lmax = 1; coarse_solver = \"thomas\";");
    assert_string_equal(text_at(t, 0, "unknowns"), "10");
    assert_string_equal(text_at(t, 0, "iterations"), "1");
    assert_near(number_at(t, 0, "initial_residual"), 4, 1e-14);
    assert_near(number_at(t, 0, "work_units"), 3, 1e-14);
    const double *u = read_npy("out/run-001.npy", "12", 12);
    for (int i = 0; i < 12; i++)
        assert_near(u[i], 1, 1e-15);
}

static void preconditioned_cg_in_3d(void **state)
{
    (void)state;
    const table t = summary_of("N = [65, 97, 129]; N_counts = \"nodes\"; precision = \"double\";"
                               "method = \"pcg\"; smoother = \"jacobi\"; omega = 0.8;"
                               "coarsening = \"full\"; coarse_solver = \"jacobi-sweeps\";"
                               "coarse_options = { sweeps = 50; };");
    assert_string_equal(text_at(t, 0, "N"), "65x97x129");
    assert_in_range(number_at(t, 0, "iterations"), 1, 15);
    assert_true(number_at(t, 0, "relative_residual") <= 1e-8);
    assert_near(number_at(t, 0, "error_l2"), 1.1342e-4, 1e-8);
}

static void a_jacobi_sweep_scales_each_sine_mode(void **state)
{
    (void)state;
    const char *modes = "\"sin(pi*x)\"";
    for (int m = 2; m < 64; m++)
        modes = format("%s, \"sin(%d*pi*x)\"", modes, m);
    run_config(0, format("dimension = 1; N = 64; rhs = 0; method = \"smoother\"; omega = 0.8;"
                         "smoother = \"jacobi\"; precision = \"double\"; tolerance = 0;"
                         "max_iterations = 1; save = [\"npy\"]; sweep = { initial = [%s]; };",
                         modes));
    for (int m = 1; m < 64; m++) {
        const double *u = read_npy(format("out/run-%03d.npy", m), "65", 65);
        const double damping = 1 - 2 * 0.8 * pow(sin(M_PI * m / 128), 2);
        for (int i = 0; i <= 64; i++)
            assert_near(u[i], damping * sin(M_PI * m * i / 64), 1e-13);
    }
}

static void noise_takes_few_cycles_at_any_size(void **state)
{
    (void)state;
    enum { CHOSEN = 5, DRAWN = 60 };
    const double largest[] = {5000, 300, 50};
    unsigned short seed[3] = {1, 2, 3};
    const char *runs = "{ N = [2]; }, { N = [1009]; }, { N = [3, 2]; }, { N = [127, 53]; },"
                       "{ N = [37, 19, 23]; }";
    for (int draw = 0; draw < DRAWN; draw++) {
        const char *sizes = "";
        for (int axis = 0; axis <= draw % 3; axis++)
            sizes = format("%s%s%d", sizes, axis ? ", " : "",
                           1 + (int)pow(largest[draw % 3], erand48(seed)));
        runs = format("%s, { N = [%s]; }", runs, sizes);
    }
    const table t = summary_of(format("method = \"mg\"; rhs = \"2*noise-1\"; runs = (%s);", runs));
    for (int row = 0; row < CHOSEN + DRAWN; row++)
        if (number_at(t, row, "iterations") > 8 || number_at(t, row, "relative_residual") > 1e-8)
            fail_msg("N = %s took %s cycles", text_at(t, row, "N"), text_at(t, row, "iterations"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MGRUN_TEST(one_cycle_and_a_direct_solve),
        MGRUN_TEST(discretisation_error_in_2d),
        MGRUN_TEST(cycles_do_not_grow_with_the_grid),
        MGRUN_TEST(two_grids_in_1d),
        MGRUN_TEST(thomas_gives_all_ones),
        MGRUN_TEST(preconditioned_cg_in_3d),
        MGRUN_TEST(a_jacobi_sweep_scales_each_sine_mode),
        MGRUN_TEST(noise_takes_few_cycles_at_any_size),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
