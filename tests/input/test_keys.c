/* What the keys mean, and what a wrong or idle one gets. */
#include "support.h"

#include <string.h>

static void defaults(void **state)
{
    (void)state;
    accept_config("N = 8;");
    const run *r = loaded.run;
    assert_string_equal(r->name, "a");
    assert_int_equal(r->dimension, 2);
    assert_memory_equal(r->entries, ((int64_t[]){9, 9, 1}), sizeof r->entries);
    assert_true(r->lower[1] == 0 && r->upper[1] == 1);
    assert_true(r->repeats == 1 && r->seed == 1 && !r->history_loglog);
    assert_true(!r->save && !r->analysis && !r->snapshot_count);
    assert_true(r->fields[FIELD_KAPPA].constant == 1 && r->fields[FIELD_SIGMA].constant == 0);
    assert_int_equal(r->fields[FIELD_WALL + MG_YMAX].kind, FIELD_CONSTANT);
    assert_int_equal(r->fields[FIELD_WALL + MG_ZMIN].kind, FIELD_ABSENT);
    assert_int_equal(loaded.warning_count, 0);
}

static void the_solver_agrees_on_the_shape(void **state)
{
    (void)state;
    static const struct {
        const char *config;
        int64_t intervals, entries[3];
    } cases[] = {
        {"N = [4, 5, 6];", 4, {5, 6, 7}},
        {"N = [4];", 4, {5, 1, 1}},
        {"N = 4; dimension = 3; centering = \"cell\";", 4, {4, 4, 4}},
        {"N = 4; N_counts = \"interior\";", 5, {6, 6, 1}},
        {"N = 4; N_counts = \"nodes\";", 3, {4, 4, 1}},
        {"N = 4; N_counts = \"nodes\"; centering = \"cell\";", 4, {4, 4, 1}},
        {"N = 4; boundary = { y = { type = \"periodic\"; }; };", 4, {5, 4, 1}},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        accept_config(cases[i].config);
        mg_level_info level = {.size = sizeof level};
        assert_int_equal(mg_get_level(loaded.solver, 0, &level), MG_OK);
        assert_int_equal(level.intervals[0], cases[i].intervals);
        assert_memory_equal(level.entries, cases[i].entries, sizeof level.entries);
        assert_memory_equal(loaded.run->entries, cases[i].entries, sizeof level.entries);
    }
}

static void the_most_specific_wall_wins_whole(void **state)
{
    (void)state;
    accept_config(
        "N = 4; boundary = { xmax = { value = 3; };"
        "x = { type = \"robin\"; alpha = 2; value = 7; }; all = { type = \"neumann\"; }; };");
    const run *r = loaded.run;
    static const mg_wall_type types[] = {MG_ROBIN, MG_DIRICHLET, MG_NEUMANN, MG_NEUMANN};
    static const double alphas[] = {2, 0, 0, 0}, values[] = {7, 3, 0, 0};
    for (int w = 0; w < 4; w++) {
        assert_int_equal(r->wall_type[w], types[w]);
        assert_true(r->wall_alpha[w] == alphas[w]);
        assert_true(r->fields[FIELD_WALL + w].constant == values[w]);
    }
}

static void only_given_options_reach_the_solver(void **state)
{
    (void)state;
    accept_config("N = 8; kappa = \"1+x\"; cycle = \"V\"; abs_tolerance = 1e-7;");
    assert_string_equal(setting("method"), "mg");
    assert_string_equal(setting("tolerance"), "0");
    assert_int_equal(run_plan_flags(loaded.run), MG_PLAN_KAPPA_FIELD);
}

static void mistakes_name_line_key_and_cure(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"N = 8;\ntolerence = 1;", "a.cfg:2: tolerence:", "did you mean \"tolerance\"?"},
        {"N = 8; tol = 1;", "a.cfg:1: tol:", "did you mean \"tolerance\"?"},
        {"N = 8; dim = 1;", "a.cfg:1: dim:", "did you mean \"dimension\"?"},
        {"N = 8; colour = 1;", "a.cfg:1: colour:", "use one of name, dimension"},
        {"N = 8; centering = \"cel\";", "a.cfg:1: centering:", "did you mean \"cell\"?"},
        {"N = 8; save = [\"npy\",\n\"hdf5\"];", "a.cfg:2: save:", "npy, vtk, csv"},
        {"N = 8;\nmethod = \"pgc\";", "a.cfg:2: method:", "\"pcg\""},
        {"N = 8;\nlmax = 0;", "a.cfg:2: lmax:", "from 1"},
        {"N = 8;\nnu1 = 1.5;", "a.cfg:2: nu1:", "whole number"},
        {"N = 8;\nnu1 = [1, 2];", "a.cfg:2: nu1:", "sweep"},
        {"N = 8;\nsmoother = \"\";", "a.cfg:2: smoother:", "empty"},
        {"N = 8;\nsmoother = \"jacoby\";", "a.cfg:2: smoother:", "\"jacobi\""},
        {"N = 8;\nsmoother = \"thomas\";", "a.cfg:2: smoother:", "coarse solver"},
        {"N = 8; smoother = \"jacobi\";\ncoarse_solver = \"jacobi-sweep\";",
         "a.cfg:2: coarse_solver:", "\"jacobi-sweeps\""},
        {"N = 8; coarse_solver = \"jacobi-sweeps\";\ncoarse_options = {\nsweps = 5; };",
         "a.cfg:3: coarse_options.sweps:", "\"sweeps\""},
        {"N = 8; coarse_solver = \"jacobi-sweeps\";\ncoarse_options = {\nSweeps = -5; };",
         "a.cfg:3: coarse_options.sweeps:", "whole number"},
        {"N = 8; coarse_options = 5;", "a.cfg:1: coarse_options:", "{ sweeps = 50; }"},
        {"N = 8; rhs = 1;\nstop_on = \"error\";", "a.cfg:2: stop_on:", "give exact"},
        {"N = 1;", "a.cfg:1: N:", "at least 2"},
        {"N = 1000000; dimension = 3;", "a.cfg:1: N:", "GB"},
        {"N = [8, 8]; dimension = 3;", "a.cfg:1: N:", "2 values and dimension is 3"},
        {"N = [8, 16, 32, 64];", "a.cfg:1: N:", "sweep"},
        {"N = 8; dimension = 4;", "a.cfg:1: dimension:", "from 1 to 3"},
        {"N = 8;\nlower = [0, 2];", "a.cfg:2: lower:", "y runs from 2 to 1"},
        {"N = 8; boundary = { xmn = {}; };", "a.cfg:1: boundary.xmn:", "\"xmin\""},
        {"N = 8; boundary = { x = \"neumann\"; };", "a.cfg:1: boundary.x:", "type = \"neumann\""},
        {"N = 8; boundary = { z = {\ntype = \"neuman\"; }; };",
         "a.cfg:2: boundary.z.type:", "\"neumann\""},
        {"N = 8; boundary = { x = { alpha = -1; }; };", "a.cfg:1: boundary.x.alpha:", "negative"},
        {"N = 8; boundary = {\nymax = { type = \"periodic\"; }; };",
         "a.cfg:2: boundary.ymax.type:", "only ymax is periodic"},
        {"N = 8; kappa = \"k.npy\";", "a.cfg:1: kappa:", "{ file = \"k.npy\"; }"},
        {"N = 8; kappa = { fil = \"k.npy\"; };", "a.cfg:1: kappa.fil:", "\"file\""},
        {"N = 8; stretch = \"s^2\";", "a.cfg:1: stretch:", "{ x = "},
        {"N = 8; tolerance = 0; max_iterations = \"unlimited\";",
         "a.cfg:1: max_iterations:", "never end"},
        {"N = [5, 2]; N_counts = \"nodes\";", "a.cfg:1: N:", "2 nodes along y"},
        {"N = 8; repeats = 0;", "a.cfg:1: repeats:", "from 1"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++)
        refuse_config(cases[i][0], cases[i][1], cases[i][2]);
}

static void idle_settings_get_one_warning(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"N = 8;\nseed = 3;", "a.cfg:2: seed: has no effect: no field uses noise"},
        {"seed = 3; sweep = { N = [4, 8]; };", "a.cfg:1: seed:"},
        {"N = 8; sweep = {\nseed = [1, 2]; };", "a.cfg:2: seed:"},
        {"N = 8; centering = \"cell\"; N_counts = \"nodes\";", "a.cfg:1: N_counts:"},
        {"N = 8; stretch = { z = \"s\"; };", "a.cfg:1: stretch.z:"},
        {"N = [2]; upper = 3; stretch = { x = { file = \"e.txt\"; }; };", "a.cfg:1: upper:"},
        {"N = 8; boundary = { zmin = { value = 1; }; };", "a.cfg:1: boundary.zmin:"},
        {"N = 8; boundary = { x = {}; y = {}; all = {}; };", "a.cfg:1: boundary.all:"},
        {"N = 8; boundary = { x = { alpha = 1; }; };", "a.cfg:1: boundary.x.alpha:"},
        {"N = 8; boundary = { x = { type = periodic; value = 1; }; };",
         "a.cfg:1: boundary.x.value:"},
        {"sweep = { N = [4, 8]; };\nruns = ({ N = 2; });", "a.cfg:2: N: has no effect: sweep"},
        {"N = 2;\nsweep = { N = [4, 8]; };", "a.cfg:1: N: has no effect: sweep"},
        {"N = 2;\nruns = ({ N = 4; }, { N = 8; });", "a.cfg:1: N: has no effect: every entry"},
        {"N = 8; method = \"cg\";\nnu1 = 3;", "a.cfg:2: nu1: has no effect: "},
        {"N = 8;\ncoarse_options = { sweeps = 3; };", "a.cfg:2: coarse_options: has no effect: "},
    };
    write_text("e.txt", "0 1 2");
    for (size_t i = 0; i < LENGTH(cases); i++) {
        accept_config(cases[i][0]);
        if (loaded.warning_count != 1 || strstr(loaded.warnings[0].text, cases[i][1]) == NULL)
            fail_msg("%s\ngave %d: %s", cases[i][0], loaded.warning_count, loaded.warnings[0].text);
    }
}

static void a_setting_that_one_run_uses_is_not_idle(void **state)
{
    (void)state;
    accept_config(
        "N = 8; nu1 = 3; seed = 2; boundary = { z = { value = 1; }; };"
        "sweep = { method = [\"cg\", \"mg\"]; dimension = [3, 2]; rhs = (1, \"noise\"); };");
    assert_int_equal(loaded.warning_count, 0);
}

static void overriding_on_purpose_gets_no_warning(void **state)
{
    (void)state;
    write_text("base.cfg", "N = 2; nu1 = 1;");
    accept_with("@include \"base.cfg\"\nname = \"all\"; nu2 = 1; repeats = 2; lmax = 2;"
                "sweep = { N = [4, 8]; };"
                "runs = ({ name = \"a\"; nu1 = 3; nu2 = 3; }, { name = \"b\"; nu1 = 4; });",
                SETS("repeats=3", "sweep.lmax=[2,3]"));
    assert_int_equal(loaded.warning_count, 0);
}

static void outputs_can_be_turned_off(void **state)
{
    (void)state;
    static const char config[] = "N = 8; save = \"npy\"; snapshots = 1; analysis = \"modes\";";
    accept_config(config);
    assert_true(loaded.run->save && loaded.run->snapshot_count && loaded.run->analysis);
    accept_with(config, SETS("save=none", "snapshots=None", "analysis=[]"));
    assert_false(loaded.run->save || loaded.run->snapshot_count || loaded.run->analysis);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(defaults),
        TEST(the_solver_agrees_on_the_shape),
        TEST(the_most_specific_wall_wins_whole),
        TEST(only_given_options_reach_the_solver),
        TEST(mistakes_name_line_key_and_cure),
        TEST(idle_settings_get_one_warning),
        TEST(a_setting_that_one_run_uses_is_not_idle),
        TEST(overriding_on_purpose_gets_no_warning),
        TEST(outputs_can_be_turned_off),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
