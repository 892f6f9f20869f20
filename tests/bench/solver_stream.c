/* No solver, but the least that an iteration must do: read f, read u and write u, once. */
#include "solver.h"
#include "support.h"

struct block solver_configure(const struct problem *problem)
{
    return problem_entries(problem);
}

double solver_setup(const struct task *task)
{
    (void)task;
    return 0;
}

#if defined(__x86_64__)
__attribute__((target_clones("avx512f", "avx2", "default")))
#endif
static void
add(double *restrict u, const double *restrict f, int64_t count)
{
    for (int64_t i = 0; i < count; i++)
        u[i] += f[i];
}

double solver_solve(const struct task *task)
{
    const double start = now();
    add(task->u, task->f, block_size(&task->block));
    return now() - start;
}

void solver_report(void)
{
    report("iterations", 1);
}

void solver_release(void)
{
}
