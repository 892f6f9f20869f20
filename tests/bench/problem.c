#include "problem.h"

#include <math.h>
#include <string.h>

static struct block cube(const struct problem *problem, int64_t offset, int64_t count)
{
    struct block block = {{0, 0, 0}, {1, 1, 1}};
    for (int axis = 0; axis < problem_axes(problem); axis++) {
        block.offset[axis] = offset;
        block.count[axis] = count;
    }
    return block;
}

struct block problem_entries(const struct problem *problem)
{
    return cube(problem, 0, problem->n + (problem->walls == DIRICHLET));
}

struct block problem_unknowns(const struct problem *problem)
{
    return problem->walls == DIRICHLET ? cube(problem, 1, problem->n - 1)
                                       : problem_entries(problem);
}

static double coordinate(const struct problem *problem, int64_t i)
{
    return ((double)i + (problem->walls == DIRICHLET ? 0.0 : 0.5)) / (double)problem->n;
}

/* The finaliser of SplitMix64: each bit of the result depends on every bit of x. */
static uint64_t scramble(uint64_t x)
{
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31);
}

static double sine_product(const struct problem *problem, const int64_t *point)
{
    double product = 1;
    for (int axis = 0; axis < problem_axes(problem); axis++)
        product *= sin(M_PI * coordinate(problem, point[axis]));
    return product;
}

double problem_rhs(const struct problem *problem, const int64_t *point)
{
    if (problem->sine)
        return problem->dimension * M_PI * M_PI * sine_product(problem, point);
    const uint64_t key = 1 + point[0] + (point[1] << 21) + (point[2] << 42);
    return (double)(int64_t)(scramble(key * 0x9e3779b97f4a7c15U) >> 11) * 0x1p-52 - 1;
}

double problem_kappa(const struct problem *problem, const int64_t *point)
{
    if (!problem->ball)
        return 1;
    double square = 0;
    for (int axis = 0; axis < problem_axes(problem); axis++) {
        const double distance = coordinate(problem, point[axis]) - 0.5;
        square += distance * distance;
    }
    return square < 0.25 * 0.25 ? 1000 : 1;
}

double problem_coupling(const struct problem *problem, const int64_t *point, int axis, int side)
{
    const double scale = (double)(problem->n * problem->n);
    if (!problem->ball)
        return scale;
    int64_t neighbour[3] = {point[0], point[1], point[2]};
    neighbour[axis] += side;
    const double here = problem_kappa(problem, point);
    const double there = problem_kappa(problem, neighbour);
    return scale * 2 * here * there / (here + there);
}

/* (Au)(point), as the sum of the fluxes out of its control volume; `u` points at its entry. */
static double outflow(const struct problem *problem, const struct block *entries,
                      const int64_t *point, const double *u)
{
    double sum = 0;
    int64_t stride = 1;
    for (int axis = 0; axis < problem_axes(problem); axis++) {
        const int64_t count = entries->count[axis];
        for (int side = -1; side <= 1; side += 2) {
            const int64_t i = point[axis] + side;
            const bool outside = i < 0 || i == count;
            if (outside && problem->walls == NEUMANN)
                continue;
            const bool on_wall = problem->walls == DIRICHLET && (i == 0 || i == count - 1);
            const double neighbour = on_wall ? 0 : u[stride * side * (outside ? 1 - count : 1)];
            sum += problem_coupling(problem, point, axis, side) * (*u - neighbour);
        }
        stride *= count;
    }
    return sum;
}

static double defect(const struct problem *problem)
{
    if (problem->walls == DIRICHLET)
        return 0;
    const struct block unknowns = problem_unknowns(problem);
    double sum = 0;
    for (struct walk at = walk_start(&unknowns); !at.done; walk_next(&at))
        sum += problem_rhs(problem, at.point);
    return sum / (double)block_size(&unknowns);
}

double relative_residual(const struct problem *problem, const double *u)
{
    const struct block entries = problem_entries(problem);
    const struct block unknowns = problem_unknowns(problem);
    const double mean = defect(problem);
    double r_squared = 0;
    double f_squared = 0;
    for (struct walk at = walk_start(&unknowns); !at.done; walk_next(&at)) {
        const double f = problem_rhs(problem, at.point) - mean;
        const double r =
            f - outflow(problem, &entries, at.point, u + block_index(&entries, at.point));
        r_squared += r * r;
        f_squared += f * f;
    }
    return sqrt(r_squared / f_squared);
}

double max_error(const struct problem *problem, const double *u)
{
    const struct block entries = problem_entries(problem);
    double largest = 0;
    for (struct walk at = walk_start(&entries); !at.done; walk_next(&at)) {
        const double error = fabs(u[at.index] - sine_product(problem, at.point));
        if (error > largest || isnan(error))
            largest = error;
    }
    return largest;
}

uint64_t fingerprint(const struct problem *problem, const double *u)
{
    const struct block entries = problem_entries(problem);
    uint64_t hash = 0;
    for (int64_t i = 0; i < block_size(&entries); i++) {
        uint64_t bits;
        memcpy(&bits, &u[i], sizeof bits);
        hash = scramble(hash + bits + 1);
    }
    return hash;
}
