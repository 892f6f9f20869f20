#include "ranks.h"

#include "support.h"

#include <mpi.h>
#include <stdlib.h>

void ranks_start(void)
{
    int provided;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
}

void ranks_stop(void)
{
    MPI_Finalize();
}

int this_rank(void)
{
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    return rank;
}

int rank_count(void)
{
    int count;
    MPI_Comm_size(MPI_COMM_WORLD, &count);
    return count;
}

void ranks_wait(void)
{
    MPI_Barrier(MPI_COMM_WORLD);
}

double ranks_max(double value)
{
    double largest;
    MPI_Allreduce(&value, &largest, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    return largest;
}

/* Copies a block's array into the whole one, and frees it. */
static void place(const struct block *whole, double *all, const struct block *block, double *part)
{
    for (struct walk at = walk_start(block); !at.done; walk_next(&at))
        all[block_index(whole, at.point)] = part[at.index];
    free(part);
}

double *ranks_gather(const struct block *whole, const struct block *own, double *array)
{
    if (rank_count() == 1)
        return array;
    if (this_rank() > 0) {
        MPI_Send(own, sizeof *own, MPI_BYTE, 0, 0, MPI_COMM_WORLD);
        MPI_Send(array, (int)block_size(own), MPI_DOUBLE, 0, 0, MPI_COMM_WORLD);
        free(array);
        return NULL;
    }
    double *all = allocate(block_size(whole));
    place(whole, all, own, array);
    for (int rank = 1; rank < rank_count(); rank++) {
        struct block block;
        MPI_Recv(&block, sizeof block, MPI_BYTE, rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        double *part = allocate(block_size(&block));
        MPI_Recv(part, (int)block_size(&block), MPI_DOUBLE, rank, 0, MPI_COMM_WORLD,
                 MPI_STATUS_IGNORE);
        place(whole, all, &block, part);
    }
    return all;
}
