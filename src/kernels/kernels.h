/*
 * The library's vector kernels. Each works on one box of points, so that the pipeline can cut and
 * order the work. They are compiled for every precision and instruction set.
 */
#ifndef MG_KERNELS_KERNELS_H
#define MG_KERNELS_KERNELS_H

#include "grid/map.h"
#include "kernels/array.h"

/*
 * Sums are kept apart for each slice of the level: a plane in 3D, a row in 2D, a block in 1D. One
 * thread adds a slice's rows in ascending order, so no total depends on how the work was cut.
 */
enum { MG_SUMS = 6 };

typedef struct {
    _Alignas(64) char vectors[MG_SUMS][64];
} mg_slice;

typedef struct {
    mg_slice *slice;
    int64_t count;
    int64_t block; /* points in a slice, in 1D */
} mg_sums;

/* What each kernel sums. Weighted sums are over the control volumes. */
enum {
    MG_RESIDUAL_SQUARES, /* of the scaled residual */
    MG_DIAGONAL_SQUARES, /* of diagonal * u, which sets the residual's rounding floor */
    MG_RHS_SQUARES,      /* of the scaled right-hand side */
    MG_RESIDUAL_SIZE,    /* |residual| unscaled, which neither overflows nor underflows */
    MG_WEIGHTED_U,
    MG_CHANGE_SQUARES /* of the scaled update of u */
};
enum { MG_Z_AZ, MG_P_AZ, MG_Z_R, MG_P_R };    /* weighted products */
enum { MG_WEIGHTED_VALUE, MG_WEIGHTED_SIZE }; /* of an array, and of its absolute value */
enum { MG_U_SQUARES, MG_ERROR_SQUARES };

/* Rows that a thread has worked out and may need again. Tags say what each slot holds. */
enum { MG_CACHE_SLOTS = MG_MAX_TAPS };

typedef struct {
    char *data;
    size_t slot_bytes;
    int slots; /* a power of two */
    int64_t tag[MG_CACHE_SLOTS][2];
} mg_cache;

/* One thread's working memory. Rows have room for the longest of any level, and padding. */
typedef struct {
    _Alignas(64) void *row; /* in the cycle's precision */
    double *doubles;
    mg_cache residuals, restricted_planes, interpolated_rows;
} mg_scratch;

/* Forgets all that the caches hold. */
void mg_scratch_reset(mg_scratch *scratch);

/* A transfer between two levels. */
typedef struct {
    mg_map map[3];
    int64_t coarse_n[3], coarse_stride[3];
    /* Restricting the fine points from i to j gives the coarse ones from cut[i] to cut[j]. */
    int32_t *cut[3];
} mg_transfer;

/* Work in the cycle's precision, on arrays with the level's layout. */
typedef struct {
    void (*clear)(const mg_level *level, const mg_box *box, void *u);
    /* coarse = R (f - Au); with u NULL, R f. */
    void (*restrict_residual)(const mg_level *level, const mg_box *box, const mg_transfer *transfer,
                              const void *f, const void *u, void *coarse, mg_scratch *scratch);
    /* u += P coarse. */
    void (*interpolate)(const mg_level *level, const mg_box *box, const mg_transfer *transfer,
                        const void *coarse, void *u, mg_scratch *scratch);
    /* Sums MG_RESIDUAL_SQUARES and MG_DIAGONAL_SQUARES. */
    void (*measure)(const mg_level *level, const mg_box *box, const void *f, const void *u,
                    const mg_sums *sums);
    /* Sums the products that a step of conjugate gradients needs. */
    void (*products)(const mg_level *level, const mg_box *box, const void *r, const void *z,
                     const void *p, const mg_sums *sums);
    /* Adds up the slices, and leaves them at zero. */
    void (*total)(const mg_sums *sums, double total[MG_SUMS]);
} mg_cycle_kernels;

/* The right-hand side of the finest level: f, less the defect, plus the walls' sources. */
typedef struct {
    mg_array f;
    double defect;
    mg_array source[6]; /* by wall; no data if it adds nothing on this rank */
} mg_rhs;

/* p = z - mean + beta p, then out = u + alpha p - shift. With p NULL, z - mean stands for it. */
typedef struct {
    mg_precision precision; /* of z and p */
    const void *z;
    void *p;
    double mean, beta, alpha, shift;
    double scale; /* of the change in its sum */
} mg_update;

/* Work in double precision, between the caller's arrays and the cycle's. */
typedef struct {
    /* r = scale (level_scale rhs - Au). Sums all but MG_CHANGE_SQUARES. */
    void (*residual)(const mg_level *level, const mg_box *box, const mg_rhs *rhs, const double *u,
                     double level_scale, double scale, mg_precision precision, void *r,
                     const mg_sums *sums, mg_scratch *scratch);
    /* out = scale (level_scale rhs - Au), and nothing else. */
    void (*apply)(const mg_level *level, const mg_box *box, const mg_rhs *rhs, const double *u,
                  double level_scale, double scale, const mg_array *out, mg_scratch *scratch);
    /* Sums MG_CHANGE_SQUARES. */
    void (*update)(const mg_level *level, const mg_box *box, const mg_update *update, double *u,
                   const mg_sums *sums);
    /* Sums MG_WEIGHTED_VALUE and MG_WEIGHTED_SIZE: of `field` if there is one, else of `rhs`. */
    void (*weigh)(const mg_level *level, const mg_box *box, const mg_rhs *rhs,
                  mg_precision precision, const void *field, const mg_sums *sums,
                  mg_scratch *scratch);
    /* Sums MG_U_SQUARES and MG_ERROR_SQUARES, of scale times u and u - exact. */
    void (*compare)(const mg_level *level, const mg_box *box, const mg_rhs *exact, const double *u,
                    double scale, const mg_sums *sums, mg_scratch *scratch);
} mg_outer_kernels;

mg_cpu mg_detect_cpu(void);
const mg_cycle_kernels *mg_cycle_kernels_for(mg_cpu cpu, mg_precision precision);
const mg_outer_kernels *mg_outer_kernels_for(mg_cpu cpu);

#endif
