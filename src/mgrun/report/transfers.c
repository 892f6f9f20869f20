/* The field `initial`, with its restriction to N/2 and its interpolant on 2N. */
#include "analysis.h"
#include "probe.h"
#include "sample.h"

#include <stdlib.h>

static double *sample_coordinates(probe *p, int level, int a, sample points)
{
    double *all = probe_array(p, points.total);
    if (!all || !probe_check(p, mg_get_points(p->solver, level, a, all, NULL)))
        return NULL;
    double *kept = calloc((size_t)points.shown, sizeof *kept);
    for (int i = 0; kept && i < points.shown; i++)
        kept[i] = all[sample_at(points, i)];
    return kept;
}

/* Keeps the line, the plane, or the middle plane in z, of an array on a level. */
static void keep(probe *p, int dimension, int level, const double *values, sampled_array *out)
{
    mg_level_info info = {.size = sizeof info};
    if (!probe_check(p, mg_get_level(p->solver, level, &info)))
        return;
    const int64_t *n = info.entries;
    const int most = dimension == 1 ? PICTURE_LINE_POINTS : PICTURE_SIDE_POINTS;
    const sample x = sample_of((int)n[0], most), y = sample_of((int)n[1], most);
    out->grid = (picture_grid){.nx = x.shown, .ny = y.shown};
    out->grid.x = sample_coordinates(p, level, 0, x);
    out->grid.y = dimension > 1 ? sample_coordinates(p, level, 1, y) : NULL;
    if (out->grid.x && (out->grid.y || dimension == 1))
        out->values = calloc((size_t)x.shown * (size_t)y.shown, sizeof *out->values);
    if (!out->values) {
        *p->problem = phrase_of("out of memory");
        return;
    }
    const double *plane = values + n[2] / 2 * n[1] * n[0];
    for (int j = 0; j < y.shown; j++)
        for (int i = 0; i < x.shown; i++)
            out->values[j * x.shown + i] = plane[sample_at(y, j) * n[0] + sample_at(x, i)];
    for (int a = 0; a < 3; a++)
        out->intervals[a] = info.intervals[a];
}

/* The edges of an axis of the run, with each interval cut into `parts`. */
static double *cut_edges(probe *own, const run *r, int a, int parts)
{
    const int64_t n = r->intervals[a];
    double *edges = probe_array(own, parts * n + 1), *points = probe_array(own, n + 1);
    if (!edges || !points || !probe_check(own, mg_get_points(own->solver, 0, a, points, NULL)))
        return NULL;
    edges[0] = r->lower[a];
    for (int64_t i = 0; i < n; i++) {
        const double lower = edges[parts * i];
        const double upper = i + 1 == n                ? r->upper[a]
                             : r->centering == MG_CELL ? 2 * points[i] - lower
                                                       : points[i + 1];
        for (int part = 1; part <= parts; part++)
            edges[parts * i + part] = lower + (upper - lower) * part / parts;
    }
    return edges;
}

/* Gives `p` the run's grid, `parts` times as fine, and a hierarchy that halves every axis. */
static bool build_hierarchy(probe *p, probe *own, const run *r, const char *transfer, int parts)
{
    const int64_t intervals[3] = {parts * r->intervals[0], parts * r->intervals[1],
                                  parts * r->intervals[2]};
    bool built = probe_check(p, mg_set_grid(p->solver, r->dimension, intervals, r->centering));
    for (int a = 0; a < r->dimension && built; a++) {
        const double *edges = cut_edges(own, r, a, parts);
        built = edges && probe_check(p, mg_set_edges(p->solver, a, edges, intervals[a] + 1));
    }
    for (int wall = 0; wall < 2 * r->dimension && built; wall++)
        built = probe_check(
            p, mg_set_wall(p->solver, (mg_wall)wall, r->wall_type[wall], r->wall_alpha[wall]));
    return built && probe_check(p, mg_set_option(p->solver, "method", "mg")) &&
           probe_check(p, mg_set_option(p->solver, "coarsening", "full")) &&
           probe_check(p, mg_set_option(p->solver, "transfer", transfer ? transfer : "auto")) &&
           probe_check(p, mg_setup(p->solver));
}

static double *level_array(probe *p, int level)
{
    mg_level_info info = {.size = sizeof info};
    if (!probe_check(p, mg_get_level(p->solver, level, &info)))
        return NULL;
    return probe_array(p, info.entries[0] * info.entries[1] * info.entries[2]);
}

static void restrict_initial(probe *p, const run *r, const double *initial, struct analysis *a)
{
    double *coarse = level_array(p, 1);
    if (coarse && probe_check(p, mg_restrict(p->solver, 0, mg_packed(initial), mg_packed(coarse))))
        keep(p, r->dimension, 1, coarse, &a->restricted);
}

static void interpolate_initial(probe *p, const run *r, const double *initial, struct analysis *a)
{
    double *fine = level_array(p, 0);
    if (fine && probe_check(p, mg_interpolate(p->solver, 0, mg_packed(initial), mg_packed(fine))))
        keep(p, r->dimension, 0, fine, &a->interpolated);
}

/* Transfers act on corrections, which vanish on a Dirichlet wall. */
static void clear_walls(const run *r, double *values)
{
    const int64_t *n = r->entries;
    for (int64_t at = 0; at < n[0] * n[1] * n[2] && r->centering == MG_VERTEX; at++) {
        const int64_t index[3] = {at % n[0], at / n[0] % n[1], at / n[0] / n[1]};
        for (int wall = 0; wall < 2 * r->dimension && wall < 6; wall++)
            if (r->wall_type[wall] == MG_DIRICHLET &&
                index[wall / 2] == (wall % 2 ? n[wall / 2] - 1 : 0))
                values[at] = 0;
    }
}

void measure_transfers(const run *r, const char *transfer, struct analysis *a, phrase *problem)
{
    probe own;
    double *initial = probe_open(&own, r, problem) ? probe_field(&own, r, FIELD_INITIAL) : NULL;
    if (initial) {
        clear_walls(r, initial);
        keep(&own, r->dimension, 0, initial, &a->initial);
    }
    for (int parts = 1; parts <= 2 && initial; parts++) {
        probe p;
        if (probe_open(&p, NULL, problem) && build_hierarchy(&p, &own, r, transfer, parts))
            (parts == 1 ? restrict_initial : interpolate_initial)(&p, r, initial, a);
        probe_close(&p);
    }
    probe_close(&own);
}
