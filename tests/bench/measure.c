/* Times one solver on one problem, judges its solution, and prints the figures for bench.py. */
#include "ranks.h"
#include "solver.h"
#include "support.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static struct problem read_problem(void)
{
    static const char *const walls[] = {"dirichlet", "neumann", "periodic", NULL};
    struct problem problem;
    problem.dimension = (int)take_number("dimension", 3);
    problem.n = (int64_t)take_number("N", 64);
    problem.walls = (enum walls)take_word("walls", walls);
    problem.ball = take_word("kappa", (const char *const[]){"one", "ball", NULL});
    problem.sine = take_word("rhs", (const char *const[]){"noise", "sine", NULL});
    if (problem.dimension < 2 || problem.dimension > 3 || problem.n < 4)
        fail("dimension must be 2 or 3, and N at least 4");
    if (problem.sine && (problem.ball || problem.walls != DIRICHLET))
        fail("rhs=sine needs kappa=one and walls=dirichlet");
    return problem;
}

static double *sample(const struct task *task,
                      double (*field)(const struct problem *, const int64_t *))
{
    double *array = allocate(block_size(&task->block));
    for (struct walk at = walk_start(&task->block); !at.done; walk_next(&at))
        array[at.index] = field(&task->problem, at.point);
    return array;
}

/* Runs a step on all ranks at once. The slowest one's time counts. */
static double timed(double (*step)(const struct task *), const struct task *task)
{
    ranks_wait();
    return ranks_max(step(task));
}

static double solve(const struct task *task)
{
    memset(task->u, 0, block_size(&task->block) * sizeof(double));
    const double seconds = timed(solver_solve, task);
    report("solve", seconds);
    return seconds;
}

/*
 * Sets up and solves `rounds` times: a first solve pays for what the set-up put off, such as
 * touching its memory. Then solves again until that has taken `budget` seconds.
 */
static void time_solver(const struct task *task, int rounds, double budget)
{
    for (int round = 0; round < rounds; round++) {
        if (round > 0)
            solver_release();
        const double setup = timed(solver_setup, task);
        report("setup", setup);
        report("total", setup + solve(task));
    }
    while (budget > 0)
        budget -= solve(task);
    solver_report();
    solver_release();
}

static void judge(const struct problem *problem, const double *u)
{
    const struct block unknowns = problem_unknowns(problem);
    report("unknowns", (double)block_size(&unknowns));
    report("residual", relative_residual(problem, u));
    if (problem->sine)
        report("error", max_error(problem, u));
    printf("bits %016" PRIx64 "\n", fingerprint(problem, u));
}

int main(int argc, char **argv)
{
    ranks_start();
    read_arguments(argc, argv);
    const int rounds = (int)take_number("rounds", 1);
    const double budget = take_number("budget", 0);
    if (rounds < 1)
        fail("rounds must be at least 1");
    struct task task = {.problem = read_problem()};
    task.block = solver_configure(&task.problem);
    const char *key;
    const char *value;
    if (take_next(&key, &value))
        fail("unknown argument %s=%s", key, value);

    task.f = sample(&task, problem_rhs);
    task.u = allocate(block_size(&task.block));
    task.kappa = task.problem.ball ? sample(&task, problem_kappa) : NULL;
    time_solver(&task, rounds, budget);
    report("peak_bytes", ranks_max(peak_bytes()));
    free(task.f);
    free(task.kappa);

    const struct block entries = problem_entries(&task.problem);
    double *u = ranks_gather(&entries, &task.block, task.u);
    if (u)
        judge(&task.problem, u);
    free(u);
    ranks_stop();
    return 0;
}
