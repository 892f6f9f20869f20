#include "grid/route.h"

#include <stdlib.h>
#include <string.h>

/* Along one axis: consecutive points with one owner and one receiver. */
typedef struct {
    int owner, receiver;
    int64_t from, to, count; /* global indices; `to` is not wrapped */
} segment;

typedef struct {
    const mg_layout *from, *to;
    int depth;
    bool with_faces;
    bool sending; /* which end this rank is */
    const mg_team *team;
} survey;

/* Lists an axis's segments that have this rank at one end. With `list` NULL, only counts. */
static int list_segments(const survey *s, int axis, segment *list)
{
    const mg_partition *source = &s->from->partition;
    const int64_t n = source->n[axis], *cut = source->cut[axis];
    const int mine = s->team->block[axis];
    const bool extend = s->with_faces && axis < s->from->dimension && !source->wraps[axis];
    int count = 0;
    for (int receiver = 0; receiver < s->team->blocks[axis]; receiver++) {
        int64_t range[2];
        mg_layout_range(s->to, axis, receiver, s->depth, range);
        for (int64_t to = range[0], length; to < range[1]; to += length) {
            const int64_t from = mg_wrap(to, n);
            int owner = 0;
            while (cut[owner + 1] <= from)
                owner++;
            length = mg_min(cut[owner + 1] - from, range[1] - to);
            if ((s->sending ? owner : receiver) != mine)
                continue;
            if (list)
                list[count] =
                    (segment){owner, receiver, from, to, length + (extend && from + length == n)};
            count++;
        }
    }
    return count;
}

/* The product of one segment an axis. False if there is nothing for this end to do. */
static bool make_piece(const survey *s, const segment *along[3], mg_piece *piece)
{
    int other[3];
    int64_t from[3], to[3];
    bool in_place = s->from == s->to;
    *piece = (mg_piece){0};
    for (int a = 0; a < 3; a++) {
        other[a] = s->sending ? along[a]->receiver : along[a]->owner;
        from[a] = along[a]->from - s->from->origin[a];
        to[a] = along[a]->to - s->to->origin[a];
        piece->n[a] = along[a]->count;
        in_place &= along[a]->from == along[a]->to;
    }
    for (int half = 0; half < 2; half++, from[0]++, to[0]++) {
        piece->from[half] = mg_layout_place(s->from, from);
        piece->to[half] = mg_layout_place(s->to, to);
    }
    piece->run = s->from->odd ? (piece->n[0] + 1) / 2 : piece->n[0];
    piece->peer = mg_team_rank_of(s->team, other);
    return piece->peer != s->team->transport.rank || !(s->sending || in_place);
}

static int by_peer(const void *left, const void *right)
{
    const mg_piece *a = left, *b = right;
    return a->peer != b->peer ? a->peer - b->peer : a->order - b->order;
}

static bool list_pieces(const survey *s, mg_pieces *pieces, mg_pool *pool)
{
    *pieces = (mg_pieces){0};
    if (s->team->idle || (s->from == s->to && !s->from->seams))
        return true;
    segment *segments[3];
    mg_box all = {{0}, {0}};
    for (int a = 0; a < 3; a++) {
        segments[a] = mg_pool_take(pool, (size_t)list_segments(s, a, NULL), sizeof(segment));
        if (!segments[a])
            return false;
        all.hi[a] = list_segments(s, a, segments[a]);
    }
    pieces->piece = mg_pool_take(pool, (size_t)mg_box_points(&all), sizeof(mg_piece));
    pieces->parcel = mg_pool_take(pool, (size_t)mg_box_points(&all), sizeof(mg_parcel));
    if (!pieces->piece || !pieces->parcel)
        return false;
    MG_EACH_POINT (all, p) {
        const segment *along[3] = {segments[0] + p[0], segments[1] + p[1], segments[2] + p[2]};
        mg_piece *piece = &pieces->piece[pieces->count];
        if (make_piece(s, along, piece))
            piece->order = pieces->count++;
    }
    qsort(pieces->piece, (size_t)pieces->count, sizeof(mg_piece), by_peer);
    return true;
}

static size_t elements_of(const mg_piece *piece)
{
    return (size_t)(piece->n[0] * piece->n[1] * piece->n[2]);
}

static void make_room(const mg_pieces *pieces, int rank, size_t *room)
{
    size_t elements = 0;
    for (int p = 0; p < pieces->count; p++)
        if (pieces->piece[p].peer != rank)
            elements += elements_of(&pieces->piece[p]);
    if (elements > *room)
        *room = elements;
}

bool mg_route_build(mg_route *route, const mg_layout *from, const mg_layout *to, int depth,
                    bool with_faces, mg_team *team, mg_pool *pool)
{
    const survey in = {from, to, depth, with_faces, false, team};
    const survey out = {from, to, depth, with_faces, true, team};
    memcpy(route->from_stride, from->stride, sizeof route->from_stride);
    memcpy(route->to_stride, to->stride, sizeof route->to_stride);
    if (!list_pieces(&in, &route->in, pool) || !list_pieces(&out, &route->out, pool))
        return false;
    make_room(&route->in, team->transport.rank, &team->inbox_elements);
    make_room(&route->out, team->transport.rank, &team->outbox_elements);
    return true;
}

/* A halo along x is only a few elements wide, and a call would cost more than copying them. */
static inline void copy_run(char *to, const char *from, size_t bytes)
{
    enum { WORD = 4, PAIR = 8, LINE = 16 };
    if (bytes > 2 * LINE) {
        memcpy(to, from, bytes);
    } else if (bytes >= LINE) {
        memcpy(to, from, LINE);
        memcpy(to + bytes - LINE, from + bytes - LINE, LINE);
    } else if (bytes >= PAIR) {
        memcpy(to, from, PAIR);
        memcpy(to + bytes - PAIR, from + bytes - PAIR, PAIR);
    } else if (bytes > 0) {
        memcpy(to, from, WORD);
    }
}

/* So many runs, each a step of bytes on from the last. */
static void copy_runs(char *to, int64_t to_step, const char *from, int64_t from_step, size_t bytes,
                      int64_t count)
{
    for (; count > 0; count--, to += to_step, from += from_step)
        copy_run(to, from, bytes);
}

/* Copies a piece between two fields, or between one and `packed` where the other is NULL. */
static void copy_piece(const mg_route *route, const mg_piece *piece, size_t size, const char *from,
                       char *to, char *packed)
{
    const int64_t element = (int64_t)size, rows = piece->n[1];
    for (int64_t k = 0; k < piece->n[2]; k++) {
        for (int half = 0; half < 2; half++) {
            const int64_t bytes = (half ? piece->n[0] - piece->run : piece->run) * element;
            const int64_t source = piece->from[half] + k * route->from_stride[2];
            const int64_t target = piece->to[half] + k * route->to_stride[2];
            copy_runs(to ? to + target * element : packed,
                      to ? route->to_stride[1] * element : bytes,
                      from ? from + source * element : packed,
                      from ? route->from_stride[1] * element : bytes, (size_t)bytes, rows);
            packed += from && to ? 0 : rows * bytes;
        }
    }
}

/* Lays the pieces end to end in a buffer, as one parcel for each other rank. */
static int make_parcels(const mg_pieces *pieces, int rank, size_t size, char *buffer)
{
    int count = 0;
    for (int p = 0; p < pieces->count; p++) {
        const mg_piece *piece = &pieces->piece[p];
        if (piece->peer == rank)
            continue;
        if (count == 0 || pieces->parcel[count - 1].peer != piece->peer)
            pieces->parcel[count++] = (mg_parcel){piece->peer, buffer, 0};
        pieces->parcel[count - 1].bytes += elements_of(piece) * size;
        buffer += elements_of(piece) * size;
    }
    return count;
}

void mg_route_run(const mg_route *route, const void *from, void *to, size_t size, mg_team *team)
{
    const int rank = team->transport.rank;
    char *packed = team->outbox;
    for (int p = 0; p < route->out.count; p++) {
        const mg_piece *piece = &route->out.piece[p];
        copy_piece(route, piece, size, from, NULL, packed);
        packed += elements_of(piece) * size;
        team->bytes += (int64_t)(elements_of(piece) * size);
    }
    const int ins = make_parcels(&route->in, rank, size, team->inbox);
    const int outs = make_parcels(&route->out, rank, size, team->outbox);
    if (ins + outs > 0)
        team->transport.exchange(team->transport.context, route->in.parcel, ins, route->out.parcel,
                                 outs);
    team->messages += outs;

    packed = team->inbox;
    for (int p = 0; p < route->in.count; p++) {
        const mg_piece *piece = &route->in.piece[p];
        const bool own = piece->peer == rank;
        copy_piece(route, piece, size, own ? from : NULL, to, packed);
        packed += own ? 0 : elements_of(piece) * size;
    }
}

uint64_t mg_route_fingerprint(const mg_route *route, const double *to)
{
    uint64_t hash = 0;
    for (int p = 0; p < route->in.count; p++) {
        const mg_piece *piece = &route->in.piece[p];
        const mg_box box = {{0}, {piece->n[0], piece->n[1], piece->n[2]}};
        MG_EACH_ROW (box, j, k) {
            const double *row = to + j * route->to_stride[1] + k * route->to_stride[2];
            for (int64_t i = 0; i < piece->n[0]; i++) {
                uint64_t bits;
                memcpy(&bits, row + piece->to[i % 2] + i / 2, sizeof bits);
                hash = (hash ^ hash >> 32 ^ bits) * 0x9E3779B97F4A7C15U;
            }
        }
    }
    return hash;
}
