/*
 * A route copies points from their owners in one layout to the ranks that hold them in another.
 * From a layout to itself it fills the halo, across ranks and around periodic axes alike. Between
 * two layouts it gathers a level onto fewer ranks, or scatters it back.
 */
#ifndef MG_GRID_ROUTE_H
#define MG_GRID_ROUTE_H

#include "grid/layout.h"

/* A box of points that goes to or comes from one rank. */
typedef struct {
    int peer;
    int order;              /* the two ends list their pieces in the same order */
    int64_t from[2], to[2]; /* the places of its first two points, at whichever ends are here */
    int64_t n[3];
    int64_t run; /* of a row's points, those that lie together with its first */
} mg_piece;

typedef struct {
    mg_piece *piece; /* sorted by peer */
    int count;
    mg_parcel *parcel; /* room for one for each peer */
} mg_pieces;

typedef struct {
    int64_t from_stride[3], to_stride[3];
    mg_pieces in, out; /* `in` also has the pieces that stay on this rank */
} mg_route;

/*
 * The route fills the target's owned points and `depth` layers of its halo. `with_faces` adds the
 * layer past an upper wall, where arrays of faces keep the wall's own.
 */
bool mg_route_build(mg_route *route, const mg_layout *from, const mg_layout *to, int depth,
                    bool with_faces, mg_team *team, mg_pool *pool);

/* Collective over the ranks at either end. Elements have `size` bytes. */
void mg_route_run(const mg_route *route, const void *from, void *to, size_t size, mg_team *team);

/* A hash of the doubles that a route would overwrite in a field with split rows. */
uint64_t mg_route_fingerprint(const mg_route *route, const double *to);

#endif
