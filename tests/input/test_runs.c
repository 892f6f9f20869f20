/* runs, sweep and --set. */
#include "support.h"

static void the_last_swept_key_varies_fastest(void **state)
{
    (void)state;
    accept_config("runs = ({ name = \"one\"; }, { nu1 = 3; Cycle = \"w\"; });"
                  "sweep = { n = [16, 32]; LMAX = (2, \"Max\", 3.0); };");
    static const char *const depths[] = {"2", "max", "3"};
    assert_int_equal(experiment_runs(loaded.experiment), 12);
    assert_int_equal(experiment_groups(loaded.experiment), 2);
    for (int k = 0; k < 12; k++) {
        select_run(k);
        const run *r = loaded.run;
        assert_int_equal(r->group, k / 6);
        assert_string_equal(r->name, k < 6 ? "one" : "a");
        assert_string_equal(setting("nu1"), k < 6 ? "2" : "3");
        assert_int_equal(r->n[0], k % 6 < 3 ? 16 : 32);
        assert_int_equal(r->swept_count, 2);
        assert_string_equal(r->swept[0].key, "N");
        assert_true(r->swept[0].is_number && r->swept[0].number == (double)r->n[0]);
        assert_string_equal(r->swept[1].key, "lmax");
        assert_string_equal(r->swept[1].text, depths[k % 3]);
        assert_int_equal(r->swept[1].is_number, k % 3 != 1);
    }
    assert_int_equal(loaded.run->override_count, 2);
    assert_string_equal(loaded.run->overrides[1].key, "cycle");
    assert_string_equal(loaded.run->overrides[1].text, "W");
}

static void each_layer_beats_the_one_below(void **state)
{
    (void)state;
    accept_with("N = 8; seed = 1; repeats = 1; nu1 = 1; nu2 = 1;"
                "runs = ({ repeats = 2; nu1 = 2; nu2 = 2; });"
                "sweep = { nu1 = [3]; nu2 = [3, 5]; };",
                SETS("nu2=9", "NU2 = 4"));
    assert_int_equal(loaded.run->seed, 1);
    assert_int_equal(loaded.run->repeats, 2);
    assert_string_equal(setting("nu1"), "3");
    assert_string_equal(setting("nu2"), "4");
    assert_int_equal(experiment_runs(loaded.experiment), 1);
    assert_int_equal(loaded.run->swept_count, 1);
    assert_int_equal(loaded.run->override_count, 1);
}

static void a_group_is_replaced_whole_and_a_path_in_part(void **state)
{
    (void)state;
    static const char config[] = "N = 8; boundary = { x = { type = \"neumann\"; value = 2; }; };"
                                 "runs = ({ boundary = { y = { value = 3; }; }; }, {});";
    accept_config(config);
    assert_string_equal(setting("boundary.xmin.type"), "dirichlet");
    accept_with(config, SETS("boundary.x.value=5"));
    assert_string_equal(setting("boundary.xmin.value"), "5");
    assert_string_equal(setting("boundary.ymin.value"), "3");
    select_run(1);
    assert_string_equal(setting("boundary.xmin.type"), "neumann");
    assert_string_equal(setting("boundary.ymin.value"), "0");
}

static void lists_and_groups_can_be_swept(void **state)
{
    (void)state;
    accept_config("coarse_solver = \"gauss-seidel-sweeps\"; coarse_options = { tolerance = 0.5; };"
                  "sweep = { N = ([4, 6], [4, 6, 8]); omega = [\"1/2\"];"
                  "  boundary = ({ x = { type = \"Neumann\"; value = 1; }; });"
                  "  coarse_options = { sweeps = [10, 50]; }; };");
    select_run(3);
    const run_value *swept = loaded.run->swept;
    assert_int_equal(loaded.run->dimension, 3);
    assert_string_equal(swept[0].text, "4x6x8");
    assert_true(!swept[0].is_number && swept[1].is_number && swept[1].number == 0.5);
    assert_string_equal(swept[2].text, "{x = {type = neumann; value = 1}}");
    assert_string_equal(swept[3].key, "coarse_options.sweeps");
    assert_string_equal(setting("coarse_options.sweeps"), "50");
    assert_string_equal(setting("coarse_options.tolerance"), "0.5");
}

static void set_needs_no_inner_quotes(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"smoother=jacobi", "smoother", "jacobi"},
        {"smoother=\"jacobi\";", "smoother", "jacobi"},
        {"name=a b=c, #1 (x", "name", "a b=c, #1 (x"},
        {"name=007", "name", "007"},
        {"name=caf\xe9", "name", "café"},
        {"rhs=(x+1)*max(y,2)", "rhs", "(x+1)*max(y,2)"},
        {"rhs=(max(x,y))", "rhs", "(max(x,y))"},
        {"rhs=x<0.5 ? 1 : 2", "rhs", "x<0.5 ? 1 : 2"},
        {"N=[4,6]", "N", "4x6"},
        {"N=(4, 6)", "N", "4x6"},
        {"save=[npy, csv]", "save", "[npy, csv]"},
        {"boundary={ y = { type = periodic } }", "boundary.ymax.type", "periodic"},
        {"boundary.y={ type = neumann }", "boundary.ymax.type", "neumann"},
        {"sweep.N=[2,4]", "N", "2"},
        {"runs=({ N = 6 })", "N", "6"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        accept_with("N = 8;", SETS(cases[i][0]));
        assert_string_equal(setting(cases[i][1]), cases[i][2]);
    }
    accept_with("N = 8; name = \"old\";", SETS("name=new"));
    assert_string_equal(experiment_name(loaded.experiment), "new");
}

static void a_bad_set_is_refused(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"N", "--set: ", "KEY=VALUE"},
        {"N=", "--set: N:", "missing"},
        {"=3", "--set: ", "not a key"},
        {"boundary..x=3", "--set: boundary..x:", "not a key"},
        {"smother=jacobi", "--set: smother:", "\"smoother\""},
        {"N=2.5", "--set: N:", "not whole"},
        {"N=4,6", "--set: N:", "[brackets]"},
        {"save=npy,csv", "--set: save:", "[npy,csv]"},
        {"N=[4,6", "--set: N:", "unclosed ["},
        {"N=[4]; nu1=3", "--set: N:", "its own --set"},
        {"N.x=4", "--set: N.x:", "not a group"},
        {"boundary.x.type=wall", "--set: boundary.x.type:", "dirichlet, neumann"},
        {"method=fast", "--set: method:", "\"pcg\""},
    };
    for (size_t i = 0; i < LENGTH(cases); i++)
        refuse_with("N = 8;", SETS(cases[i][0]), cases[i][1], cases[i][2]);
}

static void all_runs_are_checked_first(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"N = 8; sweep = { smoother = [\"jacobi\",\n\"jacoby\"]; };",
         "a.cfg:2: smoother:", "run 2"},
        {"runs = ({ N = 8; },\n{ N = 8; rhs = \"x+\"; });", "a.cfg:2: rhs:", "run 2"},
        {"runs = ({ N = 8; }, {});", "a.cfg: N:", "required"},
        {"N = 8; runs = ({},\n{ omgea = 1; });", "a.cfg:2: omgea:", "\"omega\""},
        {"N = 8; sweep = {\nomgea = [1]; };", "a.cfg:2: omgea:", "\"omega\""},
        {"sweep = { N = []; };", "a.cfg:1: N:", "nothing to sweep"},
        {"N = 8; sweep = [1];", "a.cfg:1: sweep:", "give a group"},
        {"N = 8; runs = ();", "a.cfg:1: runs:", "list of groups"},
        {"N = 8; runs = (1);", "a.cfg:1: runs:", "give a group"},
        {"N = 8; runs = ({ sweep = {}; });", "a.cfg:1: sweep:", "top level"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++)
        refuse_config(cases[i][0], cases[i][1], cases[i][2]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(the_last_swept_key_varies_fastest),
        TEST(each_layer_beats_the_one_below),
        TEST(a_group_is_replaced_whole_and_a_path_in_part),
        TEST(lists_and_groups_can_be_swept),
        TEST(set_needs_no_inner_quotes),
        TEST(a_bad_set_is_refused),
        TEST(all_runs_are_checked_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
