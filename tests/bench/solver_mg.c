/* mg through its public API. Every argument that no one else took is an option of the solver. */
#include "ranks.h"
#include "solver.h"
#include "support.h"

#ifdef BENCH_MPI
#include <mg/mpi.h>
#endif
#include <mg/mg.h>
#include <stdio.h>

enum { MAX_OPTIONS = 64 };

static struct {
    const char *name, *value;
} options[MAX_OPTIONS];
static int option_count;

static mg_solver *solver;

static void check(mg_status status)
{
    if (status != MG_OK)
        fail("mg: %s", mg_message(solver));
}

static void create(const struct problem *problem)
{
    const int64_t intervals[] = {problem->n, problem->n, problem->n};
    const bool dirichlet = problem->walls == DIRICHLET;
    check(mg_create(&solver));
    check(mg_set_grid(solver, problem->dimension, intervals, dirichlet ? MG_VERTEX : MG_CELL));
    for (int wall = 0; !dirichlet && wall < 2 * problem->dimension; wall++)
        check(mg_set_wall(solver, (mg_wall)wall,
                          problem->walls == NEUMANN ? MG_NEUMANN : MG_PERIODIC, 0));
    for (int i = 0; i < option_count; i++)
        check(mg_set_option(solver, options[i].name, options[i].value));
}

struct block solver_configure(const struct problem *problem)
{
    while (take_next(&options[option_count].name, &options[option_count].value))
        option_count++;
    struct block block = problem_entries(problem);
#ifdef BENCH_MPI
    create(problem);
    check(mg_mpi_propose(solver, rank_count(), this_rank(), block.offset, block.count));
    solver_release();
#endif
    return block;
}

double solver_setup(const struct task *task)
{
    const double start = now();
    create(&task->problem);
#ifdef BENCH_MPI
    check(mg_mpi_distribute(solver, MPI_COMM_WORLD, task->block.offset, task->block.count));
#endif
    if (task->kappa)
        check(mg_set_kappa(solver, mg_packed(task->kappa)));
    check(mg_setup(solver));
    return now() - start;
}

double solver_solve(const struct task *task)
{
    const double start = now();
    check(mg_solve(solver, mg_packed(task->f), mg_packed(task->u)));
    return now() - start;
}

static void print_option(const char *name)
{
    const char *value;
    check(mg_get_option(solver, name, &value));
    printf("%s %s\n", name, value);
}

/* The rows of the table of time by level and operation; all zero without the option `profile`. */
static void print_timings(void)
{
    mg_info info = {.size = sizeof info};
    check(mg_get_info(solver, &info));
    for (int level = 0; level < info.levels; level++) {
        mg_timing time = {.size = sizeof time};
        check(mg_get_timing(solver, level, &time));
        printf("level %g %g %g %g %g %g\n", time.smoothing, time.restriction, time.interpolation,
               time.coarse_solve, time.exchange, time.iteration);
    }
}

void solver_report(void)
{
    mg_result result = {.size = sizeof result};
    check(mg_get_result(solver, &result));
    report("iterations", (double)result.iterations);
    report("messages", ranks_max((double)result.messages));
    report("message_bytes", ranks_max((double)result.message_bytes));
    report("reductions", (double)result.reductions);
    if (this_rank() > 0)
        return;
    printf("path %s\n", mg_cpu_path());
    print_option("method");
    print_option("precision");
    print_timings();
}

void solver_release(void)
{
    mg_destroy(solver);
}
