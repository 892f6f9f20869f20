/* `gauss-seidel` and `line` are the methods that their names promise. */
#include "common.h"

/* Rows longer than the piece that `gauss-seidel` reads at a time. */
enum { NX = 300, NY = 6, ROW = NX + 1, ENTRIES = ROW * (NY + 1) };

static double f[ENTRIES], u[ENTRIES], expected[ENTRIES];

static mg_solver *with_smoother(mg_solver *solver, const char *name, double omega)
{
    assert_ok(solver, mg_set_option(solver, "smoother", name));
    assert_ok(solver, mg_set_number(solver, "omega", omega));
    return solver;
}

/* h = 1, and a rough f and u. */
static mg_solver *unit_spacing(const char *name, double omega)
{
    mg_solver *solver = solver_on(2, (int64_t[]){NX, NY}, MG_VERTEX, MG_DIRICHLET);
    assert_ok(solver, mg_set_box(solver, (double[]){0, 0}, (double[]){NX, NY}));
    fill_with_noise(f, ENTRIES);
    for (int j = 1; j < NY; j++)
        fill_with_noise(u + j * ROW + 1, NX - 1);
    memcpy(expected, u, sizeof u);
    return with_smoother(solver, name, omega);
}

static void relax_point(int p, double omega)
{
    const double *v = expected;
    if (p % ROW != 0 && p % ROW != NX)
        expected[p] += omega * ((f[p] + v[p - 1] + v[p + 1] + v[p - ROW] + v[p + ROW]) / 4 - v[p]);
}

static void expect_one_sweep(mg_solver *solver)
{
    assert_ok(solver, mg_smooth(solver, 0, mg_packed(f), mg_packed(u), 1));
    assert_true(relative_difference(u, expected, ENTRIES) < 1e-13);
    mg_destroy(solver);
}

static void gauss_seidel_is_the_textbook_loop(void **state)
{
    (void)state;
    for (int variant = 0; variant < 4; variant++) {
        const double omega = variant % 2 ? 1.5 : 1;
        const int symmetric = variant / 2;
        mg_solver *solver = unit_spacing("gauss-seidel", omega);
        assert_ok(solver, mg_set_number(solver, "smoother_options.symmetric", symmetric));
        for (int p = ROW; p < ENTRIES - ROW; p++)
            relax_point(p, omega);
        for (int p = ENTRIES - ROW - 1; p >= ROW && symmetric; p--)
            relax_point(p, omega);
        expect_one_sweep(solver);
    }
}

/* Solves every other line by relaxing its points until nothing changes, then the lines between. */
static void relax_zebra(int axis)
{
    for (int parity = 1; parity >= 0; parity--)
        for (int pass = 0; pass < 60; pass++)
            for (int p = ROW; p < ENTRIES - ROW; p++)
                if ((axis == 0 ? p / ROW : p % ROW) % 2 == parity)
                    relax_point(p, 1);
}

static void line_solves_every_other_line(void **state)
{
    (void)state;
    const char *const words[] = {"x", "y", "alternating"};
    for (int m = 0; m < COUNT(words); m++) {
        mg_solver *solver = unit_spacing("line", 1);
        assert_ok(solver, mg_set_option(solver, "smoother_options.axis", words[m]));
        if (m != 1)
            relax_zebra(0);
        if (m != 0)
            relax_zebra(1);
        expect_one_sweep(solver);
    }
}

static int64_t iterations(mg_solver *solver, int64_t entries)
{
    mg_result result = {.size = sizeof result};
    double *arrays = calloc(2 * entries, sizeof *arrays);
    assert_non_null(arrays);
    fill_with_noise(arrays, entries);
    assert_ok(solver, mg_solve(solver, mg_packed(arrays), mg_packed(arrays + entries)));
    assert_ok(solver, mg_get_result(solver, &result));
    free(arrays);
    mg_destroy(solver);
    return result.iterations;
}

/* Full coarsening of cells that are 100 times thinner on one axis defeats any point smoother. */
static void line_finds_the_strong_axis(void **state)
{
    (void)state;
    for (int m = 0; m < 6; m++) {
        double upper[3] = {1, 1, 1};
        upper[m % 3] = 0.01;
        mg_solver *solver = solver_on(3, (int64_t[]){16, 16, 16}, MG_VERTEX, MG_DIRICHLET);
        for (int side = 0; side < 2 && m >= 3; side++)
            assert_ok(solver, mg_set_wall(solver, 2 * (m % 3) + side, MG_PERIODIC, 0));
        assert_ok(solver, mg_set_box(solver, (double[]){0, 0, 0}, upper));
        assert_ok(solver, mg_set_option(solver, "coarsening", "full"));
        assert_ok(solver, mg_set_option(solver, "method", "mg"));
        assert_in_range(iterations(with_smoother(solver, "line", 1), 17 * 17 * 17), 1,
                        m < 3 ? 3 : 7);
    }
}

static void line_solves_a_ring_in_one_sweep(void **state)
{
    (void)state;
    for (int64_t n = 1; n <= 9; n++) {
        mg_solver *solver = with_smoother(solver_on(1, &n, MG_CELL, MG_PERIODIC), "line", 1);
        assert_ok(solver, mg_set_sigma(solver, mg_constant(0.5)));
        assert_ok(solver, mg_set_option(solver, "method", "smoother"));
        assert_int_equal(iterations(solver, n), 1);
    }
}

static const char *const names[] = {"gauss-seidel", "line"};

static void over_relaxation_converges_on_periodic_axes(void **state)
{
    (void)state;
    for (int m = 0; m < 2 * COUNT(names); m++) {
        const int64_t n[2] = {12 + m / 2, 2 + m / 2};
        mg_solver *solver = with_smoother(solver_on(2, n, MG_CELL, MG_PERIODIC), names[m % 2], 1.9);
        assert_ok(solver, mg_set_option(solver, "method", "smoother"));
        assert_in_range(iterations(solver, n[0] * n[1]), 1, 2000);
    }
}

static void a_singular_point_is_left_alone(void **state)
{
    (void)state;
    for (int m = 0; m < 2 * COUNT(names); m++) {
        mg_solver *solver =
            solver_on(2, (int64_t[]){1, 1}, MG_CELL, m / 2 ? MG_PERIODIC : MG_NEUMANN);
        double value = 3;
        with_smoother(solver, names[m % 2], 1);
        assert_ok(solver, mg_smooth(solver, 0, mg_constant(0), mg_packed(&value), 2));
        assert_true(value == 3);
        mg_destroy(solver);
    }
}

/* Closed walls, a ball of kappa = 1e6, and a sigma that is 0 or next to it. */
static void hard_problems_converge(void **state)
{
    (void)state;
    enum { N = 33 };
    static double kappa[N * N];
    for (int j = 0; j < N; j++)
        for (int i = 0; i < N; i++)
            kappa[j * N + i] = hypot(i - 16, j - 14) < 8 ? 1e6 : 1;
    for (int m = 0; m < 4 * COUNT(names); m++) {
        mg_solver *solver =
            solver_on(2, (int64_t[]){N, N}, MG_CELL, m & 2 ? MG_PERIODIC : MG_NEUMANN);
        assert_ok(solver, mg_set_kappa(solver, mg_packed(kappa)));
        assert_ok(solver, mg_set_sigma(solver, mg_constant(m & 4 ? 1e-3 : 0)));
        assert_in_range(iterations(with_smoother(solver, names[m % 2], 1), N * N), 1, 20);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gauss_seidel_is_the_textbook_loop),
        cmocka_unit_test(line_solves_every_other_line),
        cmocka_unit_test(line_finds_the_strong_axis),
        cmocka_unit_test(line_solves_a_ring_in_one_sweep),
        cmocka_unit_test(over_relaxation_converges_on_periodic_axes),
        cmocka_unit_test(a_singular_point_is_left_alone),
        cmocka_unit_test(hard_problems_converge),
    };
    srand48(1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
