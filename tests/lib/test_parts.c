/* The transfers, the smoothing and the preconditioner, as a caller can use them. */
#include "reference.h"

#include <math.h>
#include <stdlib.h>

static int64_t entries_of(mg_solver *solver, int level)
{
    const mg_level_info info = level_of(solver, level);
    return info.entries[0] * info.entries[1] * info.entries[2];
}

/* The weight of fine point x in d-linear interpolation from coarse point y. */
static double hat(const problem *fine, point x, point y)
{
    double weight = 1;
    for (int a = 0; a < fine->dimension; a++)
        weight *= fmax(0, 1 - (double)llabs(x.at[a] - 2 * y.at[a]) / 2);
    return weight;
}

static void check_full_weighting(const int n[3])
{
    const problem fine = new_problem(n[0], n[1], n[2], MG_VERTEX, "D");
    const problem coarse = new_problem(n[0] / 2, n[1] / 2, n[2] / 2, MG_VERTEX, "D");
    name_case("%s", describe(&fine));
    const matrix on_fine = assemble(&fine), on_coarse = assemble(&coarse);
    double *restricted = new_array(coarse.size), *interpolated = new_array(fine.size);
    for (int64_t j = 0; j < coarse.size; j++) {
        for (int64_t i = 0; i < fine.size && on_coarse.row[j].unknown; i++) {
            const double weight = hat(&fine, point_at(&fine, i), point_at(&coarse, j));
            restricted[j] += ldexp(weight, -fine.dimension) * fine.f[i];
            interpolated[i] += weight * coarse.f[j];
        }
    }
    mg_solver *solver = solver_for(&fine, "coarsening=full lmax=2");
    double *down = new_noise(coarse.size, 1, 2), *up = new_noise(fine.size, 1, 2);
    OK(solver, mg_restrict(solver, 0, mg_packed(fine.f), mg_packed(down)));
    AT_MOST(difference(down, restricted, coarse.size), 1e-14);
    OK(solver, mg_interpolate(solver, 0, mg_packed(coarse.f), mg_packed(up)));
    AT_MOST(difference(up, interpolated, fine.size), 1e-14);

    /* The coarse operator is the same discretisation again. */
    OK(solver, mg_apply(solver, 1, mg_packed(coarse.f), mg_packed(down)));
    AT_MOST(difference(down, product(&on_coarse, coarse.f), coarse.size), 1e-13);
    OK(solver, mg_apply(solver, 0, mg_packed(fine.f), mg_packed(up)));
    AT_MOST(difference(up, product(&on_fine, fine.f), fine.size), 1e-13);
}

static void transfers_are_full_weighting_and_linear(void **state)
{
    (void)state;
    static const int sizes[][3] = {{4}, {150}, {16, 16}, {70, 6}, {8, 8, 8}, {38, 6, 10}};
    for (int path = 0; use_cpu_path(path); path++)
        for (int s = 0; s < COUNT(sizes); s++)
            check_full_weighting(sizes[s]);
}

static double inner_on_level(mg_solver *solver, int level, const double *u, const double *v)
{
    const mg_level_info info = level_of(solver, level);
    const int64_t *n = info.entries;
    double *width[3], sum = 0;
    for (int a = 0; a < 3; a++) {
        width[a] = new_noise(n[a], 1, 1);
        if (info.intervals[a] > 0)
            OK(solver, mg_get_points(solver, level, a, NULL, width[a]));
    }
    for (int64_t i = 0; i < n[0] * n[1] * n[2]; i++)
        sum += width[0][i % n[0]] * width[1][i / n[0] % n[1]] * width[2][i / n[0] / n[1]] * u[i] *
               v[i];
    return sum;
}

static void restriction_is_the_transpose_of_interpolation(void **state)
{
    (void)state;
    for (int draw = 0; draw < draws(150); draw++) {
        seed(draw);
        const problem p = draw_problem((int[]){200, 60, 20});
        mg_solver *solver = solver_for(&p, draw % 2 ? "transfer=linear" : "transfer=constant");
        set_options(solver, "lmax=100 coarsening=%s", draw % 3 ? "adaptive" : "full");
        OK(solver, mg_setup(solver));
        for (int level = 0; level + 1 < info_of(solver).levels; level++) {
            name_case("seed %d: %s; level %d", draw, describe(&p), level);
            const int64_t n = entries_of(solver, level), m = entries_of(solver, level + 1);
            double *u = new_noise(n, 0, 1), *v = new_noise(m, 0, 1);
            double *ru = new_array(m), *pv = new_array(n);
            OK(solver, mg_restrict(solver, level, mg_packed(u), mg_packed(ru)));
            OK(solver, mg_interpolate(solver, level, mg_packed(v), mg_packed(pv)));
            const double below = inner_on_level(solver, level + 1, ru, v);
            AT_MOST(fabs(below / inner_on_level(solver, level, u, pv) - 1), 1e-12);
        }
        release_all();
    }
}

static void a_jacobi_sweep_follows_its_formula(void **state)
{
    (void)state;
    for (int draw = 0; draw < draws(100); draw++) {
        seed(draw);
        problem p = draw_problem((int[]){70, 40, 12});
        if (p.n[0] == 1 || (p.dimension > 1 && p.n[1] == 1) || (p.dimension > 2 && p.n[2] == 1))
            continue; /* a point that is its own neighbour leaves the diagonal open to choice */
        name_case("seed %d: %s", draw, describe(&p));
        const matrix m = assemble(&p);
        double *u = new_noise(p.size, -1, 1), *wanted = new_copy(u, p.size);
        for (int sweep = 0; sweep < 3; sweep++) {
            const double *r = residual(&m, p.f, 0, wanted);
            for (int64_t i = 0; i < p.size; i++)
                wanted[i] =
                    m.row[i].unknown ? wanted[i] + 0.7 * r[i] / m.row[i].value[0] : m.row[i].fixed;
        }
        mg_solver *solver = solver_for(&p, "smoother=jacobi omega=0.7");
        OK(solver, mg_smooth(solver, 0, mg_packed(p.f), mg_packed(u), 3));
        AT_MOST(difference(u, wanted, p.size), 1e-12);
        release_all();
    }
}

static double *smoothed_by_parts(mg_solver *solver, int level, const double *f)
{
    const int64_t n = entries_of(solver, level);
    double *u = new_array(n);
    OK(solver, mg_smooth(solver, level, mg_packed(f), mg_packed(u), 2));
    return u;
}

static void the_parts_make_the_solvers_cycle(void **state)
{
    (void)state;
    problem p = new_problem(24, 24, 0, MG_VERTEX, "D");
    const problem below = new_problem(12, 12, 0, MG_VERTEX, "D");
    draw_wall_values(&p);
    mg_solver *solver = solver_for(&p, "method=mg lmax=2 precision=double transfer=linear");
    set_options(solver, "tolerance=0 max_iterations=1");
    double *u = smoothed_by_parts(solver, 0, p.f), *r = new_array(p.size);
    OK(solver, mg_residual(solver, 0, mg_packed(p.f), mg_packed(u), mg_packed(r)));
    OK(solver, mg_restrict(solver, 0, mg_packed(r), mg_packed(below.f)));
    const matrix m = assemble(&below);
    OK(solver, mg_interpolate(solver, 0, mg_packed(direct_solution(&m, below.f)), mg_packed(r)));
    for (int64_t i = 0; i < p.size; i++)
        u[i] += r[i];
    OK(solver, mg_smooth(solver, 0, mg_packed(p.f), mg_packed(u), 2));
    AT_MOST(difference(solution_of(solver, &p), u, p.size), 1e-13);
}

static double *draw_residual(const matrix *m)
{
    double *r = new_noise(m->size, -1, 1);
    const double mean = m->singular ? mean_of(m, r) : 0;
    for (int64_t i = 0; i < m->size; i++)
        r[i] -= mean;
    return r;
}

static double *preconditioned(mg_solver *solver, const double *r, int64_t size)
{
    double *z = new_noise(size, 1, 2);
    OK(solver, mg_precondition(solver, mg_packed(r), mg_packed(z)));
    return z;
}

static void check_symmetric_and_positive(mg_solver *solver, const matrix *m)
{
    const double *r = draw_residual(m), *s = draw_residual(m);
    const double *mr = preconditioned(solver, r, m->size), *ms = preconditioned(solver, s, m->size);
    CHECK(inner(m, r, mr) > 0 && inner(m, s, ms) > 0);
    const double size = sqrt(inner(m, r, mr) * inner(m, s, ms));
    AT_MOST(fabs(inner(m, s, mr) - inner(m, r, ms)) / size, 1e-11);

    /* Powers of I - M A bring out the vector on which M is nearest to being negative. */
    double *e = draw_residual(m);
    for (int power = 0; power < 8; power++) {
        const double *ae = product(m, e), *mae = preconditioned(solver, ae, m->size);
        CHECK(inner(m, ae, mae) > 0);
        for (int64_t i = 0; i < m->size; i++)
            e[i] -= 0.5 * mae[i];
    }
}

static void the_preconditioner_is_symmetric_and_positive(void **state)
{
    (void)state;
    static const char *const smoothers[] = {"red-black", "jacobi", "chebyshev", "gauss-seidel",
                                            "line"};
    static const char *const coarse[] = {"auto", "jacobi-sweeps"};
    for (int draw = 0; draw < draws(300); draw++) {
        seed(draw);
        const problem p = draw_problem((int[]){70, 24, 11});
        if (p.size < 4)
            continue;
        mg_solver *solver = solver_for(&p, "precision=double");
        const int sweeps = draw_int(1, 3), levels = draw_int(2, 5), cycles = draw_int(1, 2);
        set_options(solver, "smoother=%s coarse_solver=%s cycle=%c", smoothers[draw % 5],
                    coarse[draw / 5 % 2], "VW"[draw / 10 % 2]);
        set_options(solver, "nu1=%d nu2=%d lmax=%d preconditioner_cycles=%d", sweeps, sweeps,
                    levels, cycles);
        name_case("seed %d: %s; %s", draw, describe(&p), smoothers[draw % 5]);
        const matrix m = assemble(&p);
        check_symmetric_and_positive(solver, &m);
        release_all();
    }
}

static void the_preconditioner_is_near_the_inverse_at_any_scale(void **state)
{
    (void)state;
    const problem p = new_problem(40, 33, 0, MG_CELL, "DNPP");
    const matrix m = assemble(&p);
    mg_solver *solver = solver_for(&p, "precision=mixed");
    for (int exponent = -250; exponent <= 250; exponent += 125) {
        name_case("1e%d", exponent);
        double *u = new_noise(p.size, 0, pow(10, exponent));
        AT_MOST(difference(preconditioned(solver, product(&m, u), p.size), u, p.size), 0.25);
    }
    CHECK(largest(preconditioned(solver, new_array(p.size), p.size), p.size) == 0);
}

static void the_parts_work_in_place(void **state)
{
    (void)state;
    const problem p = new_problem(400, 300, 0, MG_CELL, "DNPP");
    mg_solver *solver = solver_for(&p, "threads=2 grain=1");
    double *apart = new_array(p.size), *u = new_copy(p.f, p.size);
    OK(solver, mg_apply(solver, 0, mg_packed(u), mg_packed(apart)));
    OK(solver, mg_apply(solver, 0, mg_packed(u), mg_packed(u)));
    CHECK(same_bits(u, apart, p.size));
    OK(solver, mg_precondition(solver, mg_packed(u), mg_packed(apart)));
    OK(solver, mg_precondition(solver, mg_packed(u), mg_packed(u)));
    CHECK(same_bits(u, apart, p.size));
    OK(solver, mg_residual(solver, 0, mg_packed(p.f), mg_packed(u), mg_packed(apart)));
    OK(solver, mg_residual(solver, 0, mg_packed(p.f), mg_packed(u), mg_packed(p.f)));
    CHECK(same_bits(p.f, apart, p.size));
}

static void the_parts_leave_nothing_that_upsets_a_solve(void **state)
{
    (void)state;
    for (int n = 12; n < 20; n++) {
        seed(n);
        const problem p = new_problem(n, 16, 0, MG_CELL, "D");
        name_case("%s", describe(&p));
        mg_solver *solver = solver_for(&p, "precision=double");
        const double *before = solution_of(solver, &p);
        double *out = new_array(p.size);
        OK(solver, mg_interpolate(solver, 0, mg_constant(1.7e308), mg_packed(out)));
        CHECK(same_bits(solution_of(solver, &p), before, p.size));
        release_all();
    }
}

static void the_parts_leave_the_last_solves_record(void **state)
{
    (void)state;
    const problem p = new_problem(64, 64, 0, MG_VERTEX, "D");
    mg_solver *solver = solver_for(&p, "profile=true");
    const double *first = solution_of(solver, &p);
    const mg_result before = result_of(solver);
    mg_timing timing[2] = {{.size = sizeof *timing}, {.size = sizeof *timing}};
    OK(solver, mg_get_timing(solver, 0, &timing[0]));
    CHECK(timing[0].smoothing > 0);

    preconditioned(solver, p.f, p.size);
    smoothed_by_parts(solver, 0, p.f);
    smoothed_by_parts(solver, 1, p.f);
    OK(solver, mg_get_timing(solver, 0, &timing[1]));
    CHECK(timing[1].smoothing == timing[0].smoothing);
    CHECK(result_of(solver).work_units == before.work_units);
    CHECK(result_of(solver).setup_seconds == before.setup_seconds);
    CHECK(same_bits(solution_of(solver, &p), first, p.size));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(transfers_are_full_weighting_and_linear),
        TEST(restriction_is_the_transpose_of_interpolation),
        TEST(a_jacobi_sweep_follows_its_formula),
        TEST(the_parts_make_the_solvers_cycle),
        TEST(the_preconditioner_is_symmetric_and_positive),
        TEST(the_preconditioner_is_near_the_inverse_at_any_scale),
        TEST(the_parts_work_in_place),
        TEST(the_parts_leave_nothing_that_upsets_a_solve),
        TEST(the_parts_leave_the_last_solves_record),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
