/* npy files and lists of edges. */
#include "support.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

static const char from_file[] = "N = [3, 2]; centering = \"cell\";\nrhs = { file = \"f.npy\"; };";
static const char stretched[] = "N = [3];\nstretch = { x = { file = \"e\"; }; };";
static const double zeros[64];

static void every_type_order_and_format_reads(void **state)
{
    (void)state;
    static const struct {
        char type;
        int size;
        const char *big_endian;
        double value;
    } cases[] = {
        {'f', 8, "\xbf\xb9\x99\x99\x99\x99\x99\x9a", -0.1},
        {'f', 4, "\x3d\xcc\xcc\xcd", 0.1F},
        {'i', 1, "\xfe", -2},
        {'i', 2, "\xfe\xd4", -300},
        {'i', 4, "\x7f\xff\xff\xfe", 2147483646},
        {'i', 8, "\xff\xff\xff\xfe\xff\xff\xff\xff", -4294967297.0},
        {'u', 1, "\xfe", 254},
        {'u', 2, "\xfe\xd4", 65236},
        {'u', 4, "\xff\xff\xff\xfe", 4294967294.0},
        {'u', 8, "\x80\0\0\0\0\0\0\0", 0x1p63},
        {'b', 1, "\x01", 1},
    };
    for (size_t c = 0; c < LENGTH(cases); c++)
        for (int form = 0; form < 12; form++) {
            const bool big = form & 1, fortran = form & 2;
            const int size = cases[c].size;
            const char descr[] = {big ? '>' : '<', cases[c].type, (char)('0' + size), '\0'};
            char data[6 * 8] = {0}, *entry = data + (fortran ? 2 : 1) * size; /* Entry [0, 1]. */
            for (int i = 0; i < size; i++)
                entry[i] = cases[c].big_endian[big ? i : size - 1 - i];
            write_npy("f.npy", 1 + form / 4, descr, fortran, "(2, 3)", data, 6 * (size_t)size);
            accept_config(from_file);
            const double wanted[6] = {0, cases[c].value};
            assert_memory_equal(filled(FIELD_RHS), wanted, sizeof wanted);
        }
}

static void fortran_order_and_long_rows(void **state)
{
    (void)state;
    enum { X = 2, Y = 3, Z = 1100 };
    static int32_t data[X][Y][Z];
    for (int n = 0; n < X * Y * Z; n++)
        data[n % X][n / X % Y][n / X / Y] = n;
    write_npy("f.npy", 1, "=i4", true, "(1100L, 3L, 2L)", data, sizeof data);
    accept_with(from_file, SETS("N=[2,3,1100]"));
    const double *values = filled(FIELD_RHS);
    for (int n = 0; n < X * Y * Z; n++)
        assert_true(values[n] == n);
}

static void a_wall_file_has_three_forms(void **state)
{
    (void)state;
    static const char config[] =
        "N = [2, 3, 4]; boundary = { ymax = { value = { file = \"w.npy\"; }; }; };";
    double data[60];
    for (int i = 0; i < 60; i++)
        data[i] = i;
    static const char *const shapes[] = {"(5, 3)", "(5, 1, 3)", "(5, 4, 3)"};
    for (int s = 0; s < 3; s++) {
        write_npy("w.npy", 1, "=f8", false, shapes[s], data, sizeof data);
        accept_config(config);
        const double *values = filled(FIELD_WALL + MG_YMAX);
        for (int n = 0; n < 15; n++)
            assert_int_equal(values[n], s < 2 ? n : n / 3 * 12 + 9 + n % 3);
    }
    write_npy("w.npy", 1, "=f8", false, "(3, 5)", data, sizeof data);
    refuse_config(config, "a.cfg:1: boundary.ymax.value:", "needs (5, 3); that is its transpose");
}

static void a_wrong_npy_is_refused_before_any_run(void **state)
{
    (void)state;
    static const struct {
        int version;
        const char *descr, *shape, *cause;
    } cases[] = {
        {1, "<f8", "(3, 2)", "shape (3, 2), and the grid needs (2, 3); that is its transpose"},
        {1, "<f8", "(3, 4)", "shape (3, 4), and the grid needs (2, 3); it is off by the walls"},
        {1, "<f8", "(6,)", "shape (6,), and the grid needs (2, 3)"},
        {1, "<f8", "()", "shape (), and"},
        {1, "<f8", "(1, 1, 2, 3)", "more than three axes"},
        {1, "<f8", "(20, 30)", "cut short: it has 512 of 4800 bytes"},
        {1, "<f8", "(-2, 3)", "damaged"},
        {1, "<f8", "(99999999999, 99999999999)", "damaged"},
        {1, "<c16", "(2, 3)", "type \"c16\"; save it as float64"},
        {1, "|O", "(2, 3)", "type \"O\""},
        {1, "<U8", "(2, 3)", "type \"U8\""},
        {4, "<f8", "(2, 3)", "format 4"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        write_npy("f.npy", cases[i].version, cases[i].descr, false, cases[i].shape, zeros,
                  sizeof zeros);
        refuse_config(from_file, "a.cfg:2: rhs:", cases[i].cause);
    }
    write_text("f.npy", "1 2 3\n4 5 6\n");
    refuse_config(from_file, "a.cfg:2: rhs:", "not an npy file");
    write_npy("f.npy", 1, "<f8", false, "(2, 3)", zeros, sizeof zeros);
    assert_int_equal(truncate("f.npy", 40), 0);
    refuse_config(from_file, "a.cfg:2: rhs:", "damaged");
    assert_int_equal(unlink("f.npy"), 0);
    refuse_config(from_file, "a.cfg:2: rhs:", "cannot open \"f.npy\"");
}

static void a_nan_in_a_file_names_its_point(void **state)
{
    (void)state;
    const double data[6] = {0, 0, 0, 0, NAN, 0}, *values;
    write_npy("f.npy", 1, "=f8", false, "(2, 3)", data, sizeof data);
    accept_config(from_file);
    assert_refusal(try_fill(FIELD_RHS, &values),
                   "a.cfg:2: rhs:", "f.npy is nan at x = 0.5, y = 0.75");
}

static void assert_edges(const double *wanted, double tolerance)
{
    double found[4];
    assert_int_equal(mg_get_points(loaded.solver, 0, 0, found, NULL), MG_OK);
    for (int i = 0; i < 4; i++)
        assert_near(found[i], wanted[i], tolerance);
    assert_true(loaded.run->lower[0] == wanted[0] && loaded.run->upper[0] == wanted[3]);
}

static void edges_read_as_spreadsheets_save_them(void **state)
{
    (void)state;
    static const double edges[] = {-1, 0.25, 1.125, 30};
    static const char *const texts[] = {
        "-1\n0.25\n1.125\n30",
        "\ufeffx (m)\r\n\r\n-1\r\n0.25\r\n\r\n1.125\r\n3.0E+01\r\n\r\n",
        "Grid of 2024,,\n,,\nx,,\n-1,,\n.25,,\n1.125,,\n30,,\n,,\n",
        "sep=;\nx\n−1\n0,25\n1,125\n30\n",
        "\"x, in m\"\r\"-1\"\r\"0,25\"\r\"1,125\"\r\"30\"\r",
        "# from numpy.savetxt\n  -1.0d0\n  0.25 # a note\n\u00a01.125\n+30\n",
        "-1,0.25,1.125,30\n",
        "-1, 0.25, 1.125, 30,\n",
        "-1  0.25 1.125   30",
        "e0\te1\te2\te3\n-1\t0,25\t1,125\t30\n",
        "edges;-1;0,25;1,125;30",
        "-1,\"0,25\",\"1,125\",30",
    };
    for (size_t i = 0; i < LENGTH(texts); i++) {
        write_text("e", texts[i]);
        accept_config(stretched);
        assert_edges(edges, 0);
    }
    static const char utf16[] = "\xff\xfe-\0"
                                "1\0\t\0.\0"
                                "2\0"
                                "5\0\t\0"
                                "1\0.\0"
                                "1\0"
                                "2\0"
                                "5\0\t\0"
                                "3\0"
                                "0";
    write_bytes("e", utf16, sizeof utf16);
    accept_config(stretched);
    assert_edges(edges, 0);
    static const char *const shapes[] = {"(4,)", "(4, 1)", "(1, 4)"};
    for (size_t i = 0; i < LENGTH(shapes); i++) {
        write_npy("e", 1, "=f8", false, shapes[i], edges, sizeof edges);
        accept_config(stretched);
        assert_edges(edges, 0);
    }
}

static void wrong_edges_are_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"0\n1\n2\n", "has 3 edges, and 3 intervals need 4"},
        {"0 1 2 3 4", "has 5 edges"},
        {"", "has 0 edges"},
        {"x\n0\n\n2\n2\n3\n", "line 5 of \"e\": 2 follows 2"},
        {"0\n1\nn/a\n3\n", "line 3 of \"e\": \"n/a\" is not a number"},
        {"x\n0\n#DIV/0!\n2\n3\n", "line 3 of \"e\": \"#DIV/0!\" is not a number"},
        {"0;1;#N/A;3", "\"#N/A\" is not a number"},
        {"x\n(1.5)\n1\n2\n3\n", "\"(1.5)\" is no number, and was taken for a header"},
        {"nan,1,2,3", "\"nan\" is no number"},
        {"0\n1\n2\n1e999\n", "line 4"},
        {"0;0\n1;0.5\n2;0.7\n3;1\n", "one row or one column"},
        {"i,x\n0,0\n1,10\n2,25\n3,40\n", "line 2 of \"e\" has several columns"},
        {"0\n1,000\n2,500\n4,000\n", "line 2 of \"e\": the comma may mark decimals or thousands"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        write_text("e", cases[i][0]);
        refuse_config(stretched, "a.cfg:2: stretch.x:", cases[i][1]);
    }
    write_npy("e", 1, "=f8", false, "(4,)", zeros, sizeof zeros);
    refuse_config(stretched, "a.cfg:2: stretch.x:", "entry 1 of \"e\" is 0");
    write_npy("e", 1, "=f8", false, "(2, 2)", zeros, sizeof zeros);
    refuse_config(stretched, "a.cfg:2: stretch.x:", "shape (2, 2), and the grid needs (4,)");
}

static void a_stretching_function_is_rescaled_to_the_box(void **state)
{
    (void)state;
    accept_config("N = [3]; lower = 1; upper = 10; stretch = { x = \"7 + 5*s^2\"; };");
    assert_edges((double[]){1, 2, 5, 10}, 1e-14);
    refuse_config("N = 4; stretch = { y = \"(s-0.5)^2\"; };", "a.cfg:1: stretch.y:", "s = 0.25");
    refuse_config("N = 4; stretch = { y = \"log(s)\"; };", "a.cfg:1: stretch.y:", "-inf at s = 0");
    refuse_config("N = 4; stretch = { y = \"y^2\"; };", "a.cfg:1: stretch.y:", "pi, e, s");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(every_type_order_and_format_reads), TEST(fortran_order_and_long_rows),
        TEST(a_wall_file_has_three_forms),       TEST(a_wrong_npy_is_refused_before_any_run),
        TEST(a_nan_in_a_file_names_its_point),   TEST(edges_read_as_spreadsheets_save_them),
        TEST(wrong_edges_are_refused),           TEST(a_stretching_function_is_rescaled_to_the_box),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
