/* The model problems on the unit box, and the judge of a solution. No solver's code is used. */
#ifndef BENCH_PROBLEM_H
#define BENCH_PROBLEM_H

#include <assert.h>
#include <stdbool.h>
#include <stdint.h>

/* Dirichlet walls come with a vertex grid, the others with a cell grid. Wall values are 0. */
enum walls { DIRICHLET, NEUMANN, PERIODIC };

struct problem {
    int dimension; /* 2 or 3 */
    int64_t n;     /* intervals along each axis */
    enum walls walls;
    bool ball; /* kappa = 1000 within 1/4 of the centre; 1 elsewhere */
    bool sine; /* u = the product of sin(pi x); otherwise f is uniform noise in [-1, 1) */
};

static inline int problem_axes(const struct problem *problem)
{
    assert(problem->dimension == 2 || problem->dimension == 3);
    return problem->dimension;
}

/* A box of entries. An array on it is packed, x fastest. */
struct block {
    int64_t offset[3];
    int64_t count[3];
};

static inline int64_t block_end(const struct block *block, int axis)
{
    return block->offset[axis] + block->count[axis];
}

static inline int64_t block_size(const struct block *block)
{
    return block->count[0] * block->count[1] * block->count[2];
}

static inline int64_t block_index(const struct block *block, const int64_t *point)
{
    int64_t index = 0;
    for (int axis = 2; axis >= 0; axis--)
        index = index * block->count[axis] + point[axis] - block->offset[axis];
    return index;
}

/* Visits the points of a block in the order of its array. */
struct walk {
    const struct block *block;
    int64_t point[3];
    int64_t index; /* of the point in the block's array */
    bool done;
};

static inline struct walk walk_start(const struct block *block)
{
    const int64_t *first = block->offset;
    return (struct walk){block, {first[0], first[1], first[2]}, 0, block_size(block) == 0};
}

static inline void walk_next(struct walk *walk)
{
    walk->index++;
    for (int axis = 0; axis < 3; axis++) {
        if (++walk->point[axis] < block_end(walk->block, axis))
            return;
        walk->point[axis] = walk->block->offset[axis];
    }
    walk->done = true;
}

struct block problem_entries(const struct problem *problem);
struct block problem_unknowns(const struct problem *problem);

double problem_rhs(const struct problem *problem, const int64_t *point);
double problem_kappa(const struct problem *problem, const int64_t *point);

/* kappa / h^2 on the face between a point and its neighbour, `side` = -1 or 1 along an axis. */
double problem_coupling(const struct problem *problem, const int64_t *point, int axis, int side);

/* Each of these takes u on all entries. */

/* |f - Au| / |f|. A singular problem's f has its mean removed. */
double relative_residual(const struct problem *problem, const double *u);

/* The largest difference from the exact solution of the sine problem. */
double max_error(const struct problem *problem, const double *u);

/* Equal for equal bits. */
uint64_t fingerprint(const struct problem *problem, const double *u);

#endif
