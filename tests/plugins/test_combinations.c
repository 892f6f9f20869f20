/* Every bundled plugin, on every kind of problem and under every method, against plain CG. */
#include "common.h"

enum { MAX_ENTRIES = 2048, MIXED_WALLS = MG_PERIODIC + 1 };

/* Odd, even and prime sizes; the last grid has an axis that is gone after one coarsening. */
static const struct {
    int dimension;
    int64_t intervals[3];
} grids[] = {{1, {21}}, {1, {16}}, {2, {12, 7}}, {3, {3, 4, 8}}, {3, {6, 2, 5}}};

static const char *const methods[][2] = {{"mg", "V"},   {"mg", "W"},      {"mg", "F"},
                                         {"pcg", "V"},  {"pcg", "F"},     {"fmg", "V"},
                                         {"auto", "V"}, {"smoother", "V"}};

typedef struct sample {
    int grid, walls;
    mg_centering centering;
    int variable;
    double kappa[MAX_ENTRIES], f[MAX_ENTRIES], expected[MAX_ENTRIES];
} sample;

static mg_solver *open_sample(const sample *s)
{
    static const mg_wall_type mixed[6] = {MG_NEUMANN,  MG_DIRICHLET, MG_PERIODIC,
                                          MG_PERIODIC, MG_ROBIN,     MG_NEUMANN};
    const int dimension = grids[s->grid].dimension;
    mg_solver *solver = solver_on(dimension, grids[s->grid].intervals, s->centering, MG_DIRICHLET);
    for (int wall = 0; wall < 2 * dimension; wall++) {
        const mg_wall_type type = s->walls == MIXED_WALLS ? mixed[wall] : (mg_wall_type)s->walls;
        assert_ok(solver, mg_set_wall(solver, wall, type, type == MG_ROBIN ? 2 : 0));
    }
    if (s->variable)
        assert_ok(solver, mg_set_kappa(solver, mg_packed(s->kappa)));
    assert_ok(solver, mg_set_option(solver, "tolerance", "1e-11"));
    return solver;
}

static void complete(sample *s)
{
    fill_with_noise(s->f, MAX_ENTRIES);
    for (int p = 0; p < MAX_ENTRIES; p++)
        s->kappa[p] = 1 + 2 * drand48();
    mg_solver *solver = open_sample(s);
    assert_ok(solver, mg_set_option(solver, "method", "cg"));
    assert_ok(solver, mg_solve(solver, mg_packed(s->f), mg_packed(s->expected)));
    mg_destroy(solver);
}

static void expect_solution(mg_solver *solver, const sample *s, const char *name,
                            const char *method)
{
    double u[MAX_ENTRIES] = {0};
    const mg_status status = mg_solve(solver, mg_packed(s->f), mg_packed(u));
    if (strcmp(name, "thomas") == 0 && grids[s->grid].dimension > 1) {
        assert_int_equal(status, MG_ERROR_PLUGIN);
        assert_mentions(mg_message(solver), "only in 1D");
        return;
    }
    const double error = relative_difference(u, s->expected, MAX_ENTRIES);
    if (status != MG_OK || !(error < 1e-8))
        fail_msg("%s under %s, grid %d, walls %d, centering %d, variable %d: error %g. %s", name,
                 method, s->grid, s->walls, s->centering, s->variable, error,
                 status == MG_OK ? "" : mg_message(solver));
}

/* One solver goes through all the methods, so each plugin is set up again and again too. */
static void try_methods(const sample *s, const char *name)
{
    const mg_plugin *plugin;
    mg_solver *solver = open_sample(s);
    assert_ok(solver, mg_find_plugin(solver, name, &plugin));
    const int smoother = plugin->kind == MG_SMOOTHER;
    assert_ok(solver, mg_set_option(solver, smoother ? "smoother" : "coarse_solver", name));
    for (int m = 0; m < COUNT(methods) - !smoother; m++) {
        assert_ok(solver, mg_set_option(solver, "method", methods[m][0]));
        assert_ok(solver, mg_set_option(solver, "cycle", methods[m][1]));
        assert_ok(solver, mg_set_option(solver, "precision", lrand48() % 2 ? "mixed" : "double"));
        assert_ok(solver, mg_set_option(solver, "lmax", lrand48() % 2 ? "2" : "max"));
        expect_solution(solver, s, name, methods[m][0]);
    }
    mg_destroy(solver);
}

static void every_combination_solves(void **state)
{
    srand48(1);
    for (int grid = 0; grid < COUNT(grids); grid++)
        for (int walls = 0; walls <= MIXED_WALLS; walls++)
            for (int m = 0; m < 4; m++) {
                sample s = {grid, walls, m % 2 ? MG_CELL : MG_VERTEX, .variable = m / 2};
                complete(&s);
                try_methods(&s, *state);
            }
}

int main(void)
{
    static char *names[] = {BUNDLED_PLUGINS};
    struct CMUnitTest tests[COUNT(names)];
    for (int m = 0; m < COUNT(names); m++)
        tests[m] = (struct CMUnitTest){names[m], every_combination_solves, NULL, NULL, names[m]};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
