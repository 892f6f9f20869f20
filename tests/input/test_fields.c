/* Expressions, noise and the manufactured problem. */
#include "support.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* One cell, whose midpoint is (0.25, 1, 3). */
static const char *one_cell(const char *formula)
{
    static char config[300];
    snprintf(config, sizeof config,
             "N = [1, 1, 1]; centering = \"cell\"; upper = [0.5, 2, 6];\nrhs = \"%s\";", formula);
    return config;
}

static void expressions_have_their_usual_meaning(void **state)
{
    (void)state;
    const double x = 0.25;
    const struct {
        const char *formula;
        double value;
    } cases[] = {
        {"x + 10*y + 100*z", 310.25},
        {"x**2", x * x},
        {"-z^2", -9},
        {"2^z^2", 512},
        {"2^-y", 0.5},
        {"2*-z", -6},
        {"1/4*z", 0.75},
        {"x == 0.25 ? 1 : 2", 1},
        {"x > 1 ? 1 : y >= 1 ? 2 : 3", 2},
        {"(0 < x && x < 1) + (y != 1 || z <= 3)", 2},
        {"(0.5 && 1) + (0 || 0.5) + (x&&-y)", 3},
        {"SIN (Pi*X)", sin(M_PI * x)},
        {"2 × π − 1D-1*y", 2 * M_PI - 0.1},
        {"log(e*z) + ln(z) + log10(100) + log2(8)", 6 + 2 * log(3)},
        {"atan2(y, z) + hypot(z, 4) + pow(z, 2)", atan2(1, 3) + 14},
        {"min(x, y, z) + max(x, y) + sum(y, z) + avg(y, z)", 7.25},
        {"floor(-x) + ceil(x) + abs(-z) + sign(-x) + erf(x)", 2 + erf(x)},
        {"mod(-x, 1) + 10*fmod(-x, 1)", 0.75 - 2.5},
        {".5 + 5. + 064*y", 69.5},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        accept_config(one_cell(cases[i].formula));
        assert_near(filled(FIELD_RHS)[0], cases[i].value, 1e-14);
    }
}

static void constants_have_full_precision(void **state)
{
    (void)state;
    accept_config("N = 2; rhs = \"pi\"; kappa = \"_pi\"; sigma = \"e\"; initial = \"_e\";");
    for (int id = FIELD_RHS; id <= FIELD_INITIAL; id++) {
        assert_int_equal(loaded.run->fields[id].kind, FIELD_CONSTANT);
        assert_true(filled(id)[8] == (id <= FIELD_KAPPA ? M_PI : M_E));
    }
}

static void bad_expressions_are_refused_before_any_run(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"0,5*x", "decimal point"},
        {"(0,5)*x", "decimal point"},
        {"sin(0,5*x)", "one argument"},
        {"atan2(x)", "two arguments"},
        {"x=0.5 ? 1 : 2", "=="},
        {"0.2 < x < 0.5", "a < x && x < b"},
        {"sinn(x)", "did you mean \"sin\"?"},
        {"nosie", "did you mean \"noise\"?"},
        {"sin x", "parentheses"},
        {"2x", "from \"x\""},
        {"x & y", "from \"& y\""},
        {"x | y", "from \"| y\""},
        {"x % 2", "from \"% 2\""},
        {"x +", "ends too early"},
        {"", "ends too early"},
        {"(x", ") is missing"},
        {"x)", "closes nothing"},
        {"max()", "expected a number"},
        {"x ? 1", "a ? b : c"},
        {"max(x ? 1, 2 : 3)", "a ? b : c"},
        {"x : 1", "a ? b : c"},
        {"- -x", "-(-x)"},
        {"1e999*x", "range of a double"},
        {"sqrt(-1)", "not a finite number"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++)
        refuse_config(one_cell(cases[i][0]), "a.cfg:2: rhs:", cases[i][1]);
    refuse_config("N = 4; rhs = \"x*z\";", "a.cfg:1: rhs:", "no z axis");
    refuse_config("N = 4; omega = \"2*x\";", "a.cfg:1: omega:", "not a number");
}

static void a_value_must_be_finite_only_where_it_is_used(void **state)
{
    (void)state;
    static const struct {
        const char *config;
        int field;
        const char *where, *point; /* NULL if all is well. */
    } cases[] = {
        {"N = 4; rhs = \"1/x\";", FIELD_RHS, NULL, NULL},
        {"N = 4; exact = \"x*log(x)\";", FIELD_EXACT, NULL, NULL},
        {"N = 4; kappa = \"1/(x+y)\";", FIELD_KAPPA, NULL, NULL},
        {"N = 4; boundary = { all = { value = \"log(x+y)\"; }; };", FIELD_WALL, NULL, NULL},
        {"N = 4; rhs = \"1/x\"; boundary = { x = { type = \"neumann\"; }; };", FIELD_RHS,
         "a.cfg:1: rhs:", "inf at x = 0, y = 0.25"},
        {"N = 4;\nsigma = \"sqrt(0.6-y)\";", FIELD_SIGMA,
         "a.cfg:2: sigma:", "nan at x = 0.25, y = 0.75"},
        {"N = 4; kappa = \"1/x\";", FIELD_KAPPA, "a.cfg:1: kappa:", "inf at x = 0, y = 0.25"},
        {"N = 4; boundary = { y = {\nvalue = \"1/(1-y)\"; }; };", FIELD_WALL + MG_YMAX,
         "a.cfg:2: boundary.y.value:", "inf at x = 0.25, y = 1"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        accept_config(cases[i].config);
        const double *values;
        if (cases[i].where)
            assert_refusal(try_fill(cases[i].field, &values), cases[i].where, cases[i].point);
        else
            assert_true(filled(cases[i].field)[0] == (cases[i].field == FIELD_KAPPA));
    }
}

static void a_wall_is_evaluated_on_the_wall(void **state)
{
    (void)state;
    accept_config("N = [2, 4]; centering = \"cell\"; lower = [1, 0]; upper = [3, 4];"
                  "boundary = { all = { value = \"10*x + y\"; }; };");
    assert_memory_equal(filled(FIELD_WALL + MG_XMAX), ((double[]){30.5, 31.5, 32.5, 33.5}),
                        4 * sizeof(double));
    assert_memory_equal(filled(FIELD_WALL + MG_YMIN), ((double[]){15, 25}), 2 * sizeof(double));
}

static void noise_is_uniform_and_never_changes(void **state)
{
    (void)state;
    enum { COUNT = 40000 };
    static const double first[] = {0.7497482413580301, 0.37239342287916577,
                                   0.4382839062845528}; /* SplitMix64, worked out apart from mg. */
    accept_config("N = [200, 200]; centering = \"cell\"; rhs = \"noise\";");
    const double *u = filled(FIELD_RHS);
    assert_memory_equal(u, first, sizeof first);
    double mean = 0, variance = 0, correlation = 0;
    for (int i = 0; i < COUNT; i++) {
        assert_true(u[i] >= 0 && u[i] < 1);
        mean += u[i] / COUNT;
        variance += (u[i] - 0.5) * (u[i] - 0.5) / COUNT;
        correlation += (u[i] - 0.5) * (u[(i + 1) % COUNT] - 0.5) / COUNT;
    }
    assert_near(mean, 0.5, 0.005);
    assert_near(variance, 1.0 / 12, 0.002);
    assert_near(correlation, 0, 0.002);
    accept_config("N = [3]; rhs = \"noise\"; seed = 2;");
    assert_true(filled(FIELD_RHS)[0] != first[0] && filled(FIELD_RHS)[0] != first[1]);
}

static void a_block_is_a_part_of_the_whole(void **state)
{
    (void)state;
    enum { X = 5, Y = 6, Z = 7 };
    double data[X * Y * Z], part[2 * 3 * 4];
    for (int i = 0; i < X * Y * Z; i++)
        data[i] = i;
    write_npy("c.npy", 1, "=f8", false, "(7, 6, 5)", data, sizeof data);
    write_npy("f.npy", 1, "=f8", true, "(7, 6, 5)", data, sizeof data);
    static const char *const sets[] = {"seed=1", "rhs=noise + x*y - z", "rhs.file=c.npy",
                                       "rhs.file=f.npy"};
    for (size_t s = 0; s < LENGTH(sets); s++) {
        accept_with("N = [4, 5, 6];", SETS(sets[s]));
        const double *whole = filled(FIELD_RHS);
        assert_int_equal(run_fill(loaded.run, loaded.solver, FIELD_RHS, (int64_t[]){3, 2, 1},
                                  (int64_t[]){2, 3, 4}, part, &loaded.error),
                         INPUT_OK);
        for (int n = 0; n < 2 * 3 * 4; n++)
            assert_true(part[n] == whole[((1 + n / 6) * Y + 2 + n / 2 % 3) * X + 3 + n % 2]);
    }
}

static void the_default_problem_is_scaled_to_the_box(void **state)
{
    (void)state;
    accept_config("N = 4; lower = [1, -1]; upper = [3, 0]; initial = 1;");
    const int at = 2 * 5 + 1; /* A quarter along x, half along y. */
    assert_near(filled(FIELD_EXACT)[at], sqrt(0.5), 1e-15);
    assert_near(filled(FIELD_RHS)[at], 1.25 * M_PI * M_PI * sqrt(0.5), 1e-14);

    accept_config("N = 64; N_counts = \"interior\";");
    const double *f = filled(FIELD_RHS);
    double squares = 0;
    for (int i = 0; i < 66 * 66; i++)
        squares += f[i] * f[i];
    assert_near(sqrt(squares), 641.524, 5e-4);
}

static void any_part_of_a_problem_ends_the_default(void **state)
{
    (void)state;
    static const char *const sets[] = {"rhs=0", "kappa=1", "sigma=0", "boundary={}", "exact=0"};
    for (size_t i = 0; i < LENGTH(sets); i++) {
        accept_with("N = 4;", SETS(sets[i]));
        assert_string_equal(setting("rhs"), "0");
        assert_string_equal(setting("exact"), strstr(sets[i], "exact") ? "0" : "(none)");
    }
}

static void exact_can_be_taken_back(void **state)
{
    (void)state;
    accept_with("N = 4; rhs = 1; exact = \"x\";", SETS("exact=none"));
    assert_int_equal(loaded.run->fields[FIELD_EXACT].kind, FIELD_ABSENT);
    accept_config("N = 4; exact = \"none\";");
    assert_int_equal(loaded.run->fields[FIELD_EXACT].kind, FIELD_ABSENT);
    assert_string_equal(setting("rhs"), "manufactured");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(expressions_have_their_usual_meaning),
        TEST(constants_have_full_precision),
        TEST(bad_expressions_are_refused_before_any_run),
        TEST(a_value_must_be_finite_only_where_it_is_used),
        TEST(a_wall_is_evaluated_on_the_wall),
        TEST(noise_is_uniform_and_never_changes),
        TEST(a_block_is_a_part_of_the_whole),
        TEST(the_default_problem_is_scaled_to_the_box),
        TEST(any_part_of_a_problem_ends_the_default),
        TEST(exact_can_be_taken_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
