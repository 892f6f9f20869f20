/*
 * Ranks work out their halos for themselves, and need not round as the owners do: their processors
 * or kernels may differ. The residual that a solve reports must be the true one all the same.
 */
#include "check.h"

#include <math.h>
#include <stdio.h>

enum { N = 256 };

static const mg_plugin *bundled;
static double bias;

/* Red-black, with a weight that is a little different on each rank. */
static void relax(const mg_stage *stage)
{
    mg_stage own = *stage;
    own.omega *= 1 + bias;
    (own.level->precision == MG_FLOAT ? bundled->relax_float : bundled->relax)(&own);
}

/* This rank's rows, with one on either side. */
static double f[N + 2][N], u[N + 2][N];

/* On the unit square of cells, with u = 0 on its walls. */
static double true_residual(int rows)
{
    const int rank = rank_in(MPI_COMM_WORLD), edge = rank ? 1 : rows;
    const int beyond = rank ? 0 : rows + 1, wall = rank ? rows + 1 : 0;
    MPI_Sendrecv(u[edge], N, MPI_DOUBLE, !rank, 0, u[beyond], N, MPI_DOUBLE, !rank, 0,
                 MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    for (int i = 0; i < N; i++)
        u[wall][i] = -u[rank ? rows : 1][i];
    double squares = 0;
    for (int j = 1; j <= rows; j++) {
        for (int i = 0; i < N; i++) {
            const double left = i > 0 ? u[j][i - 1] : -u[j][i],
                         right = i + 1 < N ? u[j][i + 1] : -u[j][i];
            const double r =
                f[j][i] - N * N * (4 * u[j][i] - left - right - u[j - 1][i] - u[j + 1][i]);
            squares += r * r;
        }
    }
    MPI_Allreduce(MPI_IN_PLACE, &squares, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return sqrt(squares);
}

static void check_solve(mg_solver *solver, const char *tolerance, const char *limit)
{
    snprintf(situation, sizeof situation, "tolerance %s, at most %s iterations", tolerance, limit);
    for (int j = 1; j <= N / 2; j++) {
        for (int i = 0; i < N; i++) {
            f[j][i] = 1 + sin(i * j);
            u[j][i] = 0;
        }
    }
    SUCCEED(solver, mg_set_option(solver, "tolerance", tolerance));
    SUCCEED(solver, mg_set_option(solver, "max_iterations", limit));
    SUCCEED(solver, mg_solve(solver, mg_packed(f[1]), mg_packed(u[1])));
    mg_result result = {.size = sizeof result};
    SUCCEED(solver, mg_get_result(solver, &result));
    const double wanted = true_residual(N / 2);
    CHECK(fabs(result.residual - wanted) <= 1e-3 * wanted + 1e-11 * result.initial_residual,
          "the residual is %g, not %g", wanted, result.residual);
}

int main(int argc, char **argv)
{
    start_ranks(&argc, &argv);
    CHECK(size_of(MPI_COMM_WORLD) == 2, "this test takes two ranks");
    const int rank = rank_in(MPI_COMM_WORLD);
    bias = 1e-4 * rank;
    mg_solver *solver;
    CHECK(mg_create(&solver) == MG_OK, "no solver");
    SUCCEED(solver, mg_set_grid(solver, 2, (int64_t[]){N, N}, MG_CELL));
    SUCCEED(solver, mg_mpi_distribute(solver, MPI_COMM_WORLD, (int64_t[]){0, (int64_t)rank * N / 2},
                                      (int64_t[]){N, N / 2}));
    SUCCEED(solver, mg_find_plugin(solver, "red-black", &bundled));
    mg_plugin biased = *bundled;
    biased.relax = biased.relax_float = relax;
    biased.relax_several = NULL;
    SUCCEED(solver, mg_register_plugin(solver, &biased));

    check_solve(solver, "0", "1");
    check_solve(solver, "0", "3");
    check_solve(solver, "1e-6", "20");
    check_solve(solver, "1e-9", "20");
    mg_destroy(solver);
    MPI_Finalize();
    return 0;
}
