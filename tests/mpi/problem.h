/* Random problems and decompositions. Every rank draws the same from the same seed. */
#ifndef MG_TESTS_MPI_PROBLEM_H
#define MG_TESTS_MPI_PROBLEM_H

#include "array.h"

enum { MOST_OPTIONS = 16, MOST_RANKS = 64 };

typedef enum { ABSENT, CONSTANT, AT_POINTS, CONSTANT_ON_FACES, ON_FACES } form;

typedef struct {
    uint64_t seed;
    int64_t draws;
    int dimension;
    int64_t intervals[3], entries[3];
    mg_centering centering;
    double length[3], stretch[3]; /* the log of the last interval over the first */
    mg_wall_type wall[6];
    form wall_value[6], kappa, sigma;
    double contrast; /* of an inclusion in kappa */
    bool rough;      /* or else kappa is constant on either side of the inclusion's surface */
    bool ghosts;
    const char *option[MOST_OPTIONS][2];
    int options;
    int blocks[3];
    int64_t cut[3][MOST_RANKS + 1]; /* two may be equal, which leaves ranks empty */
    int place[MOST_RANKS];          /* of each rank among the blocks, or beyond them */
    bool proposed;                  /* mg_mpi_propose() decides instead */
} problem;

/*
 * Also describes it in `situation`. A large one keeps several levels on several ranks, and its
 * blocks outgrow the cache, so that legs run as wavefronts.
 */
problem draw_problem(uint64_t seed, int ranks, bool large);

/* A solver for the problem, on the ranks of `comm`; a serial one if that is MPI_COMM_NULL. */
mg_solver *solver_for(const problem *p, MPI_Comm comm);

/* Sets the wall values, kappa and sigma. Another `edition` has other numbers in the same form. */
void set_fields(const problem *p, mg_solver *solver, int edition);

#endif
