/*
 * Prints a row of the table in docs/mpi.md: what the busiest rank sends in a solve, with
 * method "mg", a vertex grid of N^3 intervals and noise for f.
 *
 *     mpirun -n RANKS counts N
 *     counts N RANKS RANK...
 *
 * The second form plays some ranks of a larger job, one after the other. They get zeros for
 * messages, so they cannot solve, but the first iteration's traffic does not depend on the values.
 */
#include "array.h"
#include "pretend.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { MESSAGES, BYTES, REDUCTIONS, ITERATIONS, COUNTS };

typedef struct {
    double solve[COUNTS], first[COUNTS];
} row;

static int number(const char *text)
{
    return (int)strtol(text, NULL, 10);
}

static mg_solver *cube(int n)
{
    mg_solver *solver;
    SUCCEED(solver, mg_create(&solver));
    SUCCEED(solver, mg_set_grid(solver, 3, (int64_t[]){n, n, n}, MG_VERTEX));
    SUCCEED(solver, mg_set_option(solver, "method", "mg"));
    return solver;
}

/* With `iterations` negative, solves to the default tolerance. */
static void count_solve(mg_solver *solver, int iterations, double counts[COUNTS])
{
    array f = array_of_noise(block_of(solver, 0), 1, false), u = array_of_noise(f.block, 0, false);
    MG_EACH_POINT (box_of(u.block), p)
        *entry(&u, p) = 0;
    if (iterations >= 0) {
        SUCCEED(solver, mg_set_number(solver, "tolerance", 0));
        SUCCEED(solver, mg_set_number(solver, "max_iterations", iterations));
    }
    mg_result result = {.size = sizeof result};
    SUCCEED(solver, mg_solve(solver, f.view, u.view));
    SUCCEED(solver, mg_get_result(solver, &result));
    counts[MESSAGES] = (double)result.messages;
    counts[BYTES] = (double)result.message_bytes;
    counts[REDUCTIONS] = (double)result.reductions;
    counts[ITERATIONS] = (double)result.iterations;
    array_free(&f);
    array_free(&u);
}

/* Raises each count in `most` to what the first iteration adds on this rank. */
static void count_first_iteration(mg_solver *solver, double most[COUNTS])
{
    double none[COUNTS], one[COUNTS];
    count_solve(solver, 0, none);
    count_solve(solver, 1, one);
    for (int c = 0; c < COUNTS; c++)
        most[c] = fmax(most[c], one[c] - none[c]);
}

static void print_counts(const double counts[COUNTS])
{
    printf(" %.0f | %.1f | %.0f |", counts[MESSAGES], counts[BYTES] / 1e6, counts[REDUCTIONS]);
}

int main(int argc, char **argv)
{
    start_ranks(&argc, &argv);
    CHECK(argc == 2 || argc >= 4, "usage: counts N [RANKS RANK...]");
    const int n = number(argv[1]), rank = rank_in(MPI_COMM_WORLD);
    const int ranks = argc > 2 ? number(argv[2]) : size_of(MPI_COMM_WORLD);
    mg_solver *whole = cube(n);
    mg_block *blocks = proposed_blocks(whole, ranks);
    mg_destroy(whole);

    row most = {{0}, {0}};
    if (argc == 2) {
        mg_solver *solver = cube(n);
        const mg_block *mine = &blocks[rank];
        SUCCEED(solver, mg_mpi_distribute(solver, MPI_COMM_WORLD, mine->offset, mine->count));
        count_solve(solver, -1, most.solve);
        count_first_iteration(solver, most.first);
        mg_destroy(solver);
        MPI_Allreduce(MPI_IN_PLACE, &most, 2 * COUNTS, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    }
    for (int a = 3; a < argc; a++) {
        const int played = number(argv[a]);
        CHECK(played >= 0 && played < ranks, "there is no rank %d", played);
        mg_solver *solver = cube(n);
        SUCCEED(solver, pretend_to_be(solver, played, ranks, blocks));
        count_first_iteration(solver, most.first);
        mg_destroy(solver);
    }
    if (rank == 0) {
        printf("| %d | %d |", n, ranks);
        print_counts(most.first);
        if (argc == 2) {
            printf(" %.0f |", most.solve[ITERATIONS]);
            print_counts(most.solve);
        }
        printf("\n");
    }
    free(blocks);
    MPI_Finalize();
    return 0;
}
