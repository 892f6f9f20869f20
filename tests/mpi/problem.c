#include "problem.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static double uniform(problem *p)
{
    return noise(p->seed, (int64_t[]){p->draws++, 0, 0});
}

static int below(problem *p, int64_t n)
{
    return (int)(uniform(p) * (double)n);
}

static bool one_in(problem *p, int n)
{
    return below(p, n) == 0;
}

/* The smallest grids have fewer rows than ranks. */
static void draw_grid(problem *p, bool large)
{
    static const double points[] = {4, 40, 40, 300, 1e3, 3e3, 1e4, 5e4};
    p->dimension = !large && one_in(p, 6) ? 1 : 2 + below(p, 2);
    p->centering = one_in(p, 2) ? MG_CELL : MG_VERTEX;
    const double side = pow(large ? 6e5 : points[below(p, 8)], 1.0 / p->dimension);
    const int thin = !large && p->dimension > 1 && one_in(p, 5) ? below(p, p->dimension) : -1;
    const bool stretched = one_in(p, 4), dyadic = one_in(p, 4), closed = one_in(p, 8);
    for (int a = 0; a < 3; a++)
        p->entries[a] = 1;
    for (int a = 0; a < p->dimension; a++) {
        double n = a == thin ? 1 + below(p, 4) : ceil(side * (0.6 + 0.8 * uniform(p)));
        n = dyadic ? exp2(round(log2(n))) : n;
        const bool periodic = one_in(p, 3);
        for (int wall = 2 * a; wall < 2 * a + 2; wall++) {
            p->wall[wall] = periodic ? MG_PERIODIC : closed ? MG_NEUMANN : below(p, 3);
            p->wall_value[wall] = periodic ? ABSENT : below(p, 3);
        }
        const bool no_unknown = p->wall[2 * a] == MG_DIRICHLET && n == 1;
        p->intervals[a] = (int64_t)n + no_unknown;
        p->entries[a] = p->intervals[a] + (p->centering == MG_VERTEX && !periodic);
        p->length[a] = n / side * (one_in(p, 4) ? exp2(4 * uniform(p) - 2) : 1);
        p->stretch[a] = stretched && one_in(p, 2) ? 6 * uniform(p) - 3 : 0;
    }
}

static void add_option(problem *p, const char *name, const char *value)
{
    p->option[p->options][0] = name;
    p->option[p->options++][1] = value;
}

/* Once in `odds` times, sets an option to one of the words. Returns the word, or "". */
static const char *draw_option(problem *p, int odds, const char *name, const char *const *words)
{
    int count = 0;
    while (words[count])
        count++;
    if (!one_in(p, odds))
        return "";
    const char *word = words[below(p, count)];
    add_option(p, name, word);
    return word;
}

#define DRAW_OPTION(p, odds, name, ...)                                                            \
    draw_option(p, odds, name, (const char *const[]){__VA_ARGS__, NULL})

static void draw_options(problem *p)
{
    const bool small = p->entries[0] * p->entries[1] * p->entries[2] < 3000;
    DRAW_OPTION(p, 1, "method", "auto", "auto", "mg", "pcg", "pcg", "fmg", "fmg", "cg", "smoother");
    const char *smoother =
        DRAW_OPTION(p, 2, "smoother", "jacobi", "chebyshev", "gauss-seidel", "line");
    if (strcmp(smoother, "chebyshev") == 0)
        DRAW_OPTION(p, 2, "smoother_options.degree", "1", "3", "9");
    else if (strcmp(smoother, "gauss-seidel") == 0)
        DRAW_OPTION(p, 2, "smoother_options.symmetric", "true");
    else if (strcmp(smoother, "line") == 0)
        DRAW_OPTION(p, 2, "smoother_options.axis", "x", "alternating");
    DRAW_OPTION(p, 8, "stop_on", "change");
    if (small)
        DRAW_OPTION(p, 3, "cycle", "W", "F");
    else
        DRAW_OPTION(p, 6, "cycle", "F");
    if (!*DRAW_OPTION(p, 4, "nu1", "0", "1", "3", "5"))
        DRAW_OPTION(p, 4, "nu2", "0", "1", "3", "7");
    DRAW_OPTION(p, 2, "precision", "double");
    DRAW_OPTION(p, 8, "coarsening", "full");
    DRAW_OPTION(p, 6, "transfer", "linear", "constant");
    DRAW_OPTION(p, 8, "pipeline", "false");
    DRAW_OPTION(p, 8, "preconditioner_cycles", "2");
    if (!small || !*DRAW_OPTION(p, 3, "lmax", "1", "2", "3", "99"))
        DRAW_OPTION(p, 8, "coarse_solver", "dense", "jacobi-sweeps");
    if (*DRAW_OPTION(p, 5, "threads", "2", "3"))
        add_option(p, "grain", "300");
    else
        add_option(p, "threads", "1");
}

/* Cuts fall anywhere, and often one entry from a wall or from the cut before. */
static void draw_cuts(problem *p, int a)
{
    const int64_t n = p->entries[a];
    int64_t *cut = p->cut[a];
    for (int b = 1; b < p->blocks[a]; b++) {
        const int64_t left = n - cut[b - 1], share = left / (p->blocks[a] - b + 1);
        const int64_t widths[] = {
            1, 1, 2, left - 1, share, share, 1 + below(p, 2 * share), below(p, left + 1)};
        const int64_t width = widths[below(p, 8)];
        cut[b] = cut[b - 1] + (width < 0 ? 0 : width > left ? left : width);
    }
    cut[p->blocks[a]] = n;
}

static void draw_decomposition(problem *p, int ranks)
{
    p->proposed = one_in(p, 5);
    int left = one_in(p, 4) ? 1 + below(p, ranks) : ranks;
    for (int a = 0; a < 3; a++)
        p->blocks[a] = 1;
    for (int factor = 2; left > 1; factor++)
        for (; left % factor == 0; left /= factor)
            p->blocks[below(p, p->dimension)] *= factor;
    for (int a = 0; a < 3; a++)
        draw_cuts(p, a);
    for (int rank = 0; rank < ranks; rank++) {
        const int other = below(p, rank + 1);
        p->place[rank] = p->place[other];
        p->place[other] = rank;
    }
}

__attribute__((format(printf, 1, 2))) static void tell(const char *format, ...)
{
    const size_t used = strlen(situation);
    va_list arguments;
    va_start(arguments, format);
    // NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized)
    vsnprintf(situation + used, sizeof situation - used, format, arguments);
    va_end(arguments);
}

static void describe(const problem *p, int ranks)
{
    static const char *const forms[] = {"absent", "constant", "at points", "constant on faces",
                                        "on faces"};
    situation[0] = 0;
    tell("seed %llu on %d ranks: %s, kappa %s, sigma %s", (unsigned long long)p->seed, ranks,
         p->centering == MG_CELL ? "cell" : "vertex", forms[p->kappa], forms[p->sigma]);
    for (int a = 0; a < p->dimension; a++) {
        tell("; %c: N = %d, walls %c%c, stretch %.1f, cuts", "xyz"[a], (int)p -> intervals[a],
             "DNRP"[p->wall[2 * a]], "DNRP"[p->wall[2 * a + 1]], p -> stretch[a]);
        for (int b = 0; b <= p->blocks[a] && !p->proposed; b++)
            tell(" %d", (int)p->cut[a][b]);
    }
    for (int o = 0; o < p->options; o++)
        tell("; %s = %s", p->option[o][0], p->option[o][1]);
}

problem draw_problem(uint64_t seed, int ranks, bool large)
{
    CHECK(ranks <= MOST_RANKS, "at most %d ranks", MOST_RANKS);
    problem p = {.seed = seed};
    draw_grid(&p, large);
    p.kappa = below(&p, 5);
    p.sigma = one_in(&p, 2) ? ABSENT : 1 + below(&p, 2);
    p.contrast = one_in(&p, 3) ? 100 : 1;
    p.ghosts = one_in(&p, 2);
    draw_options(&p);
    draw_decomposition(&p, ranks);
    p.rough = one_in(&p, 2);
    describe(&p, ranks);
    return p;
}

static void distribute(const problem *p, mg_solver *solver, MPI_Comm comm)
{
    block mine = {{0}, {0}};
    int place = p->place[rank_in(comm)];
    if (p->proposed) {
        SUCCEED(solver, mg_mpi_propose(solver, size_of(comm), place, mine.offset, mine.count));
    } else if (place < p->blocks[0] * p->blocks[1] * p->blocks[2]) {
        for (int a = 0; a < p->dimension; place /= p->blocks[a++]) {
            const int64_t *cut = &p->cut[a][place % p->blocks[a]];
            mine.offset[a] = cut[0];
            mine.count[a] = cut[1] - cut[0];
        }
    }
    SUCCEED(solver, mg_mpi_distribute(solver, comm, mine.offset, mine.count));
}

static void stretch_axis(const problem *p, mg_solver *solver, int a)
{
    const int64_t n = p->intervals[a];
    double *edges = malloc((size_t)(n + 1) * sizeof *edges);
    CHECK(edges, "out of memory");
    for (int64_t i = 0; i <= n; i++)
        edges[i] =
            p->length[a] * expm1(p->stretch[a] * (double)i / (double)n) / expm1(p->stretch[a]);
    SUCCEED(solver, mg_set_edges(solver, a, edges, n + 1));
    free(edges);
}

mg_solver *solver_for(const problem *p, MPI_Comm comm)
{
    mg_solver *solver;
    SUCCEED(solver, mg_create(&solver));
    SUCCEED(solver, mg_set_grid(solver, p->dimension, p->intervals, p->centering));
    SUCCEED(solver, mg_set_box(solver, (double[3]){0}, p->length));
    for (int wall = 0; wall < 2 * p->dimension; wall++)
        SUCCEED(solver,
                mg_set_wall(solver, wall, p->wall[wall], p->wall[wall] == MG_ROBIN ? 1 + wall : 0));
    for (int a = 0; a < p->dimension; a++)
        if (p->stretch[a] != 0)
            stretch_axis(p, solver, a);
    for (int o = 0; o < p->options; o++)
        SUCCEED(solver, mg_set_option(solver, p->option[o][0], p->option[o][1]));
    if (comm != MPI_COMM_NULL)
        distribute(p, solver, comm);
    set_fields(p, solver, 0);
    return solver;
}

static void set_wall_values(const problem *p, mg_solver *solver, int wall, uint64_t key)
{
    block b = block_of(solver, 0);
    const int a = wall / 2;
    const int64_t at = wall % 2 ? p->entries[a] - 1 : 0;
    b.count[a] = at >= b.offset[a] && at < b.offset[a] + b.count[a];
    b.offset[a] = at;
    array values = array_of_noise(b, key, p->ghosts);
    const mg_view constant = mg_constant(noise(key, (int64_t[3]){0}));
    SUCCEED(solver, mg_set_wall_values(solver, wall,
                                       p->wall_value[wall] == CONSTANT ? constant : values.view));
    array_free(&values);
}

/* Between 1 and 2, times the contrast in the middle third of the box. */
static array kappa_on(const problem *p, block b, uint64_t key)
{
    array kappa = array_of_noise(b, key, p->ghosts);
    MG_EACH_POINT (box_of(b), at) {
        bool inside = true;
        for (int a = 0; a < p->dimension; a++)
            inside &= 3 * at[a] / p->entries[a] == 1;
        const double base = 1 + (p->rough ? *entry(&kappa, at) : inside);
        *entry(&kappa, at) = base * (inside ? p->contrast : 1);
    }
    return kappa;
}

static void set_kappa(const problem *p, mg_solver *solver, uint64_t key)
{
    const block b = block_of(solver, 0);
    array kappa[3];
    mg_view views[3];
    for (int a = 0; a < 3; a++) {
        const bool used = p->kappa == ON_FACES ? a < p->dimension : p->kappa == AT_POINTS && a == 0;
        const block shape = p->kappa == ON_FACES ? faces_of(b, a) : b;
        kappa[a] = kappa_on(p, used ? shape : (block){{0}, {0}}, key + a);
        views[a] = used ? kappa[a].view : mg_constant(0.5 + noise(key + a, (int64_t[3]){0}));
    }
    SUCCEED(solver, p->kappa >= CONSTANT_ON_FACES ? mg_set_face_kappa(solver, views)
                                                  : mg_set_kappa(solver, views[0]));
    for (int a = 0; a < 3; a++)
        array_free(&kappa[a]);
}

void set_fields(const problem *p, mg_solver *solver, int edition)
{
    const uint64_t key = p->seed * 1000 + 100 * (uint64_t)edition;
    for (int wall = 0; wall < 2 * p->dimension; wall++)
        if (p->wall_value[wall] != ABSENT)
            set_wall_values(p, solver, wall, key + wall);
    if (p->kappa != ABSENT)
        set_kappa(p, solver, key + 10);
    array sigma = array_of_noise(block_of(solver, 0), key + 20, p->ghosts);
    if (p->sigma != ABSENT)
        SUCCEED(solver,
                mg_set_sigma(solver, p->sigma == CONSTANT ? mg_constant(3 + edition) : sigma.view));
    array_free(&sigma);
}
