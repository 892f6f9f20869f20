/* The levels, and everything else that set-up builds. */
#ifndef MG_SOLVER_HIERARCHY_H
#define MG_SOLVER_HIERARCHY_H

#include "grid/operator.h"
#include "grid/route.h"
#include "solver/pipeline.h"
#include "solver/problem.h"
#include "solver/recipe.h"

/* A plugin on one level. */
typedef struct {
    mg_instance instance;    /* first, so that the plugin's calls find the rest */
    const mg_plugin *plugin; /* NULL unless it has been set up */
    mg_solver *solver;
    mg_pool pool;
    char reason[MG_MESSAGE_SIZE / 2];
} mg_attachment;

/* One level. Its cycle works on A u = f, where u is a correction to the level above. */
struct mg_grid {
    mg_solver *solver;
    mg_grid *coarse; /* NULL on the coarsest */
    int index, threads;
    mg_axis axis[3];
    int64_t unknowns;
    mg_layout layout;
    mg_route deep_halo, thin_halo;
    bool long_legs; /* the halo is deep enough for an up leg and the next down leg together */
    int spread;     /* how deep into the halo a cycle's interpolation can work */

    mg_operator op;
    mg_attachment smoother;
    void *fullness[3]; /* for sharpening: by index on each axis, and along x in a row's order */
    void *u, *f;
    void *spare;     /* the other u of a smoother that works out of place */
    bool f_has_halo; /* whether f's halo has been filled since f was written */

    /* To and from the next level. */
    mg_link link[3];
    mg_transfer restriction, interpolation, cubic;
    mg_transfer spline;      /* filled only if the tuning has a blur */
    const mg_tuning *tuning; /* may be NULL */
    mg_map average[3];       /* restricts by control volumes; only if kappa varies */

    /*
     * Where the level above delivers to. Each point goes to the rank that owns its anchor. If this
     * level lives on fewer ranks than that, transfers pass through the `staging` array.
     */
    mg_layout arrival;
    bool gathered;
    mg_route gather, scatter;
    void *staging;

    mg_leg leg;
    double seconds[MG_OPERATIONS];
};

/* The coarsest level again: whole, on one rank, packed and in double, as its solver sees it. */
typedef struct {
    mg_layout layout;
    int root;
    mg_route gather, scatter;
    void *staging;
    mg_operator op;
    double *kappa[3], *sigma, *f, *u, *volume;
    mg_matrix matrix;
    int64_t *start, *column;
    double *value;
    mg_attachment solver;
    const mg_plugin *plugin;
    char name[MG_WORD_SIZE]; /* of the plugin, on every rank */
    double options[MG_MAX_PLUGIN_OPTIONS];
} mg_coarsest;

/*
 * The unknowns next to a wall. On a vertex grid the Dirichlet entries beside them may be another
 * rank's, so data goes from the `given` layout to the `needed` one.
 */
typedef struct {
    mg_layout given, needed;
    mg_route route;
    double *sent, *values;
    bool has_source; /* `values` holds what the wall adds to f, on this rank */
} mg_wall_plane;

typedef struct {
    mg_grid *finest, *last;
    int levels;
    mg_coarsest *coarsest; /* NULL for methods without a coarse solve */
    mg_wall_plane wall[6];
    bool kappa_varies, sigma_varies;
    mg_constants constants;
    mg_precision precision; /* what the levels hold now */
    mg_rule rule;
    bool high_contrast;        /* in kappa, so that linear transfers do badly */
    bool textbook;             /* the problem and the cycle, which then converges steadily */
    bool sharpens;             /* each correction, before it is interpolated */
    bool tunable;              /* the cycle is the one that the tunings are for */
    bool bold;                 /* every level has a bold tuning */
    bool opens;                /* the first iteration is MG_OPENING_CYCLE */
    bool has_leftovers;        /* in the levels' arrays: a caller's values, of any size */
    double condition;          /* a rough bound on the condition number */
    const mg_plugin *smoother; /* NULL for plain CG */
    double smoother_options[MG_MAX_PLUGIN_OPTIONS];

    /* The outer iteration, on the finest level's layout. */
    mg_operator op; /* always in double */
    double *u;
    void *kept;      /* trades places with the finest u to keep a correction: see transient.h */
    void *p;         /* the search direction of CG, in the cycle's precision */
    void *narrow[4]; /* room for the finest level's kappa and sigma in float */
    mg_sums sums;

    mg_scratch *scratch;  /* for each thread */
    size_t scratch_bytes; /* of those, and the rows behind them */
    int threads;
    double cache_bytes;
    double bytes;
    mg_pool pool;
    mg_slab slab;
} mg_hierarchy;

/* Loops over the levels, from the finest. */
#define MG_EACH_GRID(hierarchy, grid)                                                              \
    for (mg_grid *grid = (hierarchy)->finest; grid; grid = grid->coarse)

/* Lays out the levels, their ranks and their routes, without any array of a level's size. */
mg_status mg_plan_levels(mg_solver *solver);

/* Carves all arrays from the slab; or, before it is allocated, counts them. */
void mg_carve_arrays(mg_solver *solver);

/* Brings the arrays that a solve writes into memory; or zeroes them again. */
void mg_touch_arrays(mg_solver *solver);
void mg_clear_arrays(mg_solver *solver);

/* Fills every level's operator and transfers, in the hierarchy's precision. Collective. */
void mg_fill_levels(mg_solver *solver);
void mg_fill_transfers(mg_grid *grid);

/* The entries of a level's arrays that this rank holds. */
mg_window mg_grid_window(const mg_grid *grid);

/* Plugins on levels. */
mg_status mg_attach(mg_attachment *attachment, mg_solver *solver, const mg_plugin *plugin,
                    const mg_level *level, const double *options);
mg_status mg_refresh_attachment(mg_attachment *attachment);
void mg_detach(mg_attachment *attachment);

/* The coarsest level. */
bool mg_coarsest_plan(mg_solver *solver);
void mg_coarsest_carve(mg_solver *solver);
void mg_coarsest_fill(mg_solver *solver);
mg_status mg_coarsest_attach(mg_solver *solver);
const mg_matrix *mg_coarsest_matrix(mg_coarsest *coarsest, mg_pool *pool);
void mg_coarsest_update_matrix(mg_coarsest *coarsest);
void mg_solve_coarsest(mg_grid *grid);
const mg_plugin *mg_fallback_solver(void);

/* The walls. */
bool mg_walls_plan(mg_solver *solver);
/* Brings an array's values on a wall to the unknowns beside it. Collective. */
mg_array mg_wall_fetch(mg_solver *solver, int wall, const mg_view *view, const mg_window *window);
/* The unknowns of this rank that are next to a wall. */
mg_box mg_wall_neighbours(const mg_grid *finest, int wall);
void mg_walls_fill_sources(mg_solver *solver);
/* The right-hand side with `f` and the walls' sources. */
mg_rhs mg_walls_rhs(const mg_solver *solver, mg_array f);
/* Writes a level's Dirichlet wall entries: their values, or 0. */
void mg_walls_write(const mg_grid *grid, const mg_view *view, bool values);

#endif
