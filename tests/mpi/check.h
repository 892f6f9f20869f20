/* Checks for programs that run under mpirun. The first that fails ends the job. */
#ifndef MG_TESTS_MPI_CHECK_H
#define MG_TESTS_MPI_CHECK_H

#include <mg/mpi.h>
#include <mg/plugin.h>

#include <stdbool.h>

/* What is being tested, for the message of a check that fails. */
extern _Thread_local char situation[1024];

__attribute__((noreturn, format(printf, 3, 4))) void give_up(const char *file, int line,
                                                             const char *format, ...);

#define CHECK(condition, ...) ((condition) ? (void)0 : give_up(__FILE__, __LINE__, __VA_ARGS__))

#define SUCCEED(solver, call) CHECK((call) == MG_OK, "%s: %s", #call, mg_message(solver))

/* Starts MPI. */
void start_ranks(int *argc, char ***argv);

int rank_in(MPI_Comm comm);
int size_of(MPI_Comm comm);

/* Whether `size` bytes are the same on every rank. Collective. */
bool same_everywhere(MPI_Comm comm, const void *data, size_t size);

#endif
