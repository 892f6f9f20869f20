#include "check.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

_Thread_local char situation[1024];

void give_up(const char *file, int line, const char *format, ...)
{
    char text[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments); // NOLINT(clang-analyzer-valist.Uninitialized)
    va_end(arguments);
    fprintf(stderr, "%s:%d: rank %d: %s\n    in %s\n", file, line, rank_in(MPI_COMM_WORLD), text,
            situation);
    MPI_Abort(MPI_COMM_WORLD, 1);
    abort();
}

void start_ranks(int *argc, char ***argv)
{
    int provided;
    MPI_Init_thread(argc, argv, MPI_THREAD_FUNNELED, &provided);
}

int rank_in(MPI_Comm comm)
{
    int rank;
    MPI_Comm_rank(comm, &rank);
    return rank;
}

int size_of(MPI_Comm comm)
{
    int ranks;
    MPI_Comm_size(comm, &ranks);
    return ranks;
}

bool same_everywhere(MPI_Comm comm, const void *data, size_t size)
{
    uint64_t hash = 0;
    for (size_t n = 0; n < size; n++)
        hash = (hash + ((const unsigned char *)data)[n] + 1) * 0x9e3779b97f4a7c15U;
    double extremes[] = {(double)(hash >> 12), -(double)(hash >> 12)};
    MPI_Allreduce(MPI_IN_PLACE, extremes, 2, MPI_DOUBLE, MPI_MAX, comm);
    return extremes[0] == -extremes[1];
}
