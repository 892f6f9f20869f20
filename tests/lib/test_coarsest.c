/* coarse_solver = "auto" solves any grid, with or without the direct plugins. */
#include "reference.h"

#include <mg/plugin.h>

static mg_status refuse(mg_instance *instance)
{
    return instance->refuse(instance, "this one takes no level");
}

static double fail_to_solve(const mg_instance *instance, const double *f, double *u)
{
    (void)instance, (void)f, (void)u;
    return -1;
}

static void offer(mg_solver *solver, const char *name, mg_status (*setup)(mg_instance *))
{
    mg_plugin *plugin = new_memory(1, sizeof *plugin);
    *plugin = (mg_plugin){.abi = MG_PLUGIN_ABI,
                          .size = sizeof *plugin,
                          .name = name,
                          .kind = MG_COARSE_SOLVER,
                          .shapes = MG_SHAPE_STAR,
                          .setup = setup,
                          .solve = fail_to_solve};
    OK(solver, mg_register_plugin(solver, plugin));
}

static mg_solver *without_direct_solvers(const problem *p, const char *options)
{
    static const char *const direct[] = {"thomas", "dense", "cholmod"};
    mg_solver *solver = solver_for(p, options);
    for (int d = 0; d < COUNT(direct); d++)
        offer(solver, direct[d], refuse);
    return solver;
}

static void the_fallback_iterates_to_rounding_level(void **state)
{
    (void)state;
    for (int draw = 0; draw < draws(150); draw++) {
        seed(draw);
        problem p = draw_problem((int[]){200, 18, 6});
        if (draw % 5 == 0 && !p.kappa_on_faces)
            add_ball(&p, 1e3);
        mg_solver *solver = without_direct_solvers(&p, "lmax=1 tolerance=0 max_iterations=1");
        for (int refreshed = 0; refreshed < 2; refreshed++) {
            name_case("seed %d: %s", draw, describe(&p));
            const matrix m = assemble(&p);
            AT_MOST(difference(solution_of(solver, &p), direct_solution(&m, p.f), p.size), 1e-8);
            CHECK(option_is(solver, "coarse_solver", "iterative"));
            p.sigma.constant = p.sigma.constant > 0 ? 0 : 2;
            OK(solver, mg_set_sigma(solver, view_of(&p.sigma)));
        }
        release_all();
    }
}

static void two_grids_converge_as_fast_with_the_fallback(void **state)
{
    (void)state;
    for (int c = 0; c < 4; c++) {
        const problem p = new_problem(38, 36, 0, MG_CELL, c % 2 ? "D" : "NNPP");
        const char *options = c / 2 ? "lmax=2 method=mg" : "lmax=2 method=pcg";
        name_case("%s; %s", describe(&p), options);
        mg_solver *direct = solver_for(&p, options), *solver = without_direct_solvers(&p, options);
        AT_MOST(difference(solution_of(solver, &p), solution_of(direct, &p), p.size), 1e-8);
        CHECK(option_is(direct, "coarse_solver", "dense"));
        CHECK(result_of(solver).iterations == result_of(direct).iterations);
    }
}

static void the_resolved_name_can_be_given_back(void **state)
{
    (void)state;
    const problem p = new_problem(12, 12, 0, MG_CELL, "D");
    const double *wanted = solution_of(without_direct_solvers(&p, "method=mg"), &p);
    mg_solver *solver = solver_for(&p, "method=mg coarse_solver=iterative");
    CHECK(same_bits(solution_of(solver, &p), wanted, p.size));
}

static void a_named_solver_has_no_stand_in(void **state)
{
    (void)state;
    const problem p = new_problem(16, 16, 0, MG_CELL, "D");
    const mg_view f = mg_packed(p.f), u = mg_packed(new_array(p.size));
    mg_solver *solver = without_direct_solvers(&p, "coarse_solver=dense lmax=2");
    FAILS(solver, mg_setup(solver), MG_ERROR_PLUGIN, "level 1: this one takes no level");

    offer(solver, "failing", NULL);
    set_options(solver, "coarse_solver=failing");
    FAILS(solver, mg_solve(solver, f, u), MG_ERROR_NOT_CONVERGED, "\"failing\" failed");
    FAILS(solver, mg_precondition(solver, f, u), MG_ERROR_PLUGIN, "\"failing\" failed");
    set_options(solver, "coarse_solver=auto");
    solution_of(solver, &p);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(the_fallback_iterates_to_rounding_level),
        TEST(two_grids_converge_as_fast_with_the_fallback),
        TEST(the_resolved_name_can_be_given_back),
        TEST(a_named_solver_has_no_stand_in),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
