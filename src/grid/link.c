#include "grid/link.h"

#include <math.h>

/* A coarse interval is at most three fine ones, so no weight lies further from its anchor. */
enum { SEARCH = 4 };

static mg_taps single(int64_t index, double weight)
{
    return (mg_taps){index, 1, {weight}};
}

/* The polynomial through `count` coarse points from `first`, at x. */
static mg_taps lagrange(const mg_axis *coarse, int64_t first, int count, double x)
{
    mg_taps taps = {first, count, {0}};
    for (int t = 0; t < count; t++) {
        const double at = mg_axis_point(coarse, first + t);
        taps.weight[t] = 1;
        for (int other = 0; other < count; other++) {
            const double root = mg_axis_point(coarse, first + other);
            if (other != t)
                taps.weight[t] *= (x - root) / (at - root);
        }
    }
    return taps;
}

/* How far past a Dirichlet or Robin wall the line that meets its condition comes to 0. */
static double beyond_wall(const mg_link *link, int side)
{
    const mg_axis *coarse = link->coarse;
    return coarse->wall[side] == MG_ROBIN ? link->kappa / (coarse->alpha[side] * coarse->unit) : 0;
}

/* Between the outermost coarse point and a wall, u follows the line that meets the condition. */
static mg_taps towards_wall(const mg_link *link, int side, double x)
{
    const mg_axis *coarse = link->coarse;
    const int64_t last = side ? coarse->n - 1 : 0;
    if (coarse->wall[side] == MG_NEUMANN)
        return single(last, 1);
    const double beyond = beyond_wall(link, side);
    const double zero = coarse->end[side] + (side ? beyond : -beyond);
    const double from = mg_axis_point(coarse, last);
    return single(last, 1 - (x - from) / (zero - from));
}

/* The line, plus `blur` times the second difference at a coarse point, if one is close by. */
static mg_taps blur(const mg_link *link, mg_taps line, int64_t i)
{
    const mg_axis *coarse = link->coarse;
    const int64_t c = line.first + (line.count > 1 && line.weight[1] > line.weight[0]);
    const double distance = fabs(mg_axis_point(link->fine, i) - mg_axis_point(coarse, c));
    if (distance >= mg_axis_gap(link->fine, 1))
        return line;
    const bool wraps = mg_axis_wraps(coarse);
    const bool has_neighbour[2] = {wraps || c > 0, wraps || c + 1 < coarse->n};
    mg_taps taps = {c - has_neighbour[0], 1 + has_neighbour[0] + has_neighbour[1], {0}};
    for (int t = 0; t < line.count; t++)
        taps.weight[line.first + t - taps.first] = line.weight[t];

    const int64_t wrapped = mg_wrap(c, coarse->n);
    const double mean = mg_axis_mean_interval(coarse);
    const double amount = link->blur * mean * mean * mg_axis_fullness(coarse, wrapped) /
                          mg_axis_width(coarse, wrapped);
    double *own = &taps.weight[has_neighbour[0]];
    for (int side = 0; side < 2; side++) {
        const double gap = mg_axis_gap(coarse, c + side);
        if (has_neighbour[side]) {
            *own -= amount / gap;
            own[2 * side - 1] += amount / gap;
        } else if (coarse->wall[side] != MG_NEUMANN) {
            *own -= amount / (gap + beyond_wall(link, side));
        }
    }
    return taps;
}

static mg_taps interpolate_in_period(const mg_link *link, mg_rule rule, int64_t i)
{
    const mg_axis *coarse = link->coarse;
    const bool periodic = coarse->wall[0] == MG_PERIODIC;
    const int64_t below = link->below[i], last = coarse->n - 1;
    const double x = mg_axis_point(link->fine, i);
    if (coarse->n == link->fine->n)
        return single(i, 1);
    if (rule == MG_CONSTANT_RULE || (periodic && last == 0)) {
        const int64_t lower = mg_max(below, 0);
        return single(lower + (lower < last && x >= mg_axis_face(coarse, lower + 1)), 1);
    }
    if (rule == MG_CUBIC_RULE) {
        /* Full multigrid's u is not 0 at a wall, so use the inner points alone. */
        const int count = periodic ? 4 : (int)mg_min(4, coarse->n);
        return lagrange(coarse, periodic ? below - 1 : mg_clamp(below - 1, 0, coarse->n - count),
                        count, x);
    }
    if (below >= 0 && x == mg_axis_point(coarse, below))
        return single(below, 1);
    if (!periodic && (below < 0 || below == last))
        return towards_wall(link, below >= 0, x);
    return lagrange(coarse, below, 2, x);
}

mg_taps mg_interpolation_taps(const mg_link *link, mg_rule rule, int64_t i)
{
    const int64_t n = link->fine->n, wrapped = mg_wrap(i, n);
    mg_taps taps = interpolate_in_period(link, rule, wrapped);
    if (rule == MG_SPLINE_RULE && link->coarse->n < n)
        taps = blur(link, taps, wrapped);
    if (mg_axis_wraps(link->coarse))
        taps.first += (i - wrapped) / n * link->coarse->n;
    return taps;
}

mg_taps mg_restriction_taps(const mg_link *link, mg_rule rule, int64_t i)
{
    const mg_axis *fine = link->fine;
    const int64_t point = mg_wrap(i, link->coarse->n), anchor = link->anchor[point];
    const bool wraps = mg_axis_wraps(link->coarse);
    const int64_t lo = wraps ? anchor - SEARCH : mg_max(anchor - SEARCH, 0);
    const int64_t hi = wraps ? anchor + SEARCH : mg_min(anchor + SEARCH, fine->n - 1);
    const double width = mg_axis_width(link->coarse, point);
    mg_taps taps = {0};
    for (int64_t from = lo; from <= hi; from++) {
        /* Only the fine points between this coarse point's neighbours take anything from it. */
        if (!wraps && link->below[from] != point && link->below[from] != point - 1)
            continue;
        const mg_taps column = mg_interpolation_taps(link, rule, from);
        const int64_t t = point - column.first;
        if (t < 0 || t >= column.count)
            continue;
        if (taps.count == 0)
            taps.first = from + (i - point) / link->coarse->n * fine->n;
        taps.weight[taps.count++] =
            column.weight[t] * mg_axis_width(fine, mg_wrap(from, fine->n)) / width;
    }
    return taps;
}

int64_t mg_link_cut(const mg_link *link, int64_t i)
{
    int64_t lo = 0, hi = link->coarse->n;
    while (lo < hi) {
        const int64_t middle = lo + (hi - lo) / 2;
        if (link->anchor[middle] < i)
            lo = middle + 1;
        else
            hi = middle;
    }
    return lo;
}

int64_t mg_link_span(const mg_link *link, int steps)
{
    const int64_t n = link->coarse->n, starts = mg_axis_wraps(link->coarse) ? n : n - steps;
    int64_t least = INT64_MAX;
    for (int64_t i = 0; i < starts; i++) {
        const int64_t to = link->anchor[(i + steps) % n] + (i + steps) / n * link->fine->n;
        least = mg_min(least, to - link->anchor[i]);
    }
    return least;
}

bool mg_link_build(mg_link *link, const mg_axis *fine, const mg_axis *coarse, mg_pool *pool)
{
    *link = (mg_link){.fine = fine, .coarse = coarse, .kappa = 1};
    link->below = mg_pool_take(pool, (size_t)fine->n, sizeof *link->below);
    link->anchor = mg_pool_take(pool, (size_t)coarse->n, sizeof *link->anchor);
    if (!link->below || !link->anchor)
        return false;
    int64_t below = -1;
    for (int64_t i = 0; i < fine->n; i++) {
        const double x = mg_axis_point(fine, i);
        while (below + 1 < coarse->n && mg_axis_point(coarse, below + 1) <= x)
            link->anchor[++below] = i;
        link->below[i] = below;
    }
    while (++below < coarse->n)
        link->anchor[below] = fine->n - 1;
    /* Linear interpolation has the widest stencil that is ever transposed. */
    for (int64_t i = 0; i < coarse->n; i++) {
        const mg_taps taps = mg_restriction_taps(link, MG_LINEAR_RULE, i);
        const int64_t before = link->anchor[i] - taps.first, after = taps.count - 1 - before;
        link->reach = (int)mg_max(link->reach, mg_max(before, after));
        link->taps = (int)mg_max(link->taps, taps.count);
    }
    return true;
}
