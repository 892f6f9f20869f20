#include "array.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

block block_of(mg_solver *solver, int level)
{
    mg_level_info info = {.size = sizeof info};
    SUCCEED(solver, mg_get_level(solver, level, &info));
    block b;
    memcpy(b.offset, info.offset, sizeof b.offset);
    memcpy(b.count, info.count, sizeof b.count);
    return b;
}

static int64_t entries_in(const block *b)
{
    return b->count[0] * b->count[1] * b->count[2];
}

block faces_of(block b, int axis)
{
    b.count[axis] += entries_in(&b) > 0;
    return b;
}

double noise(uint64_t key, const int64_t p[3])
{
    key *= 0xd6e8feb86659fd93U; /* or the next key would give the same numbers, one place on */
    for (int a = 0; a < 3; a++) {
        key = (key + (uint64_t)p[a] + 1) * 0x9e3779b97f4a7c15U;
        key ^= key >> 29;
    }
    return (double)(key * 0x9e3779b97f4a7c15U >> 11) * 0x1p-53;
}

array array_of_noise(block b, uint64_t key, bool ghosts)
{
    array a = {.block = b, .view = mg_packed(NULL)};
    if (entries_in(&b) == 0)
        return a;
    int64_t *stride = a.view.stride;
    a.room = 1;
    for (int n = 0; n < 3; n++) {
        const int axis = ghosts ? 2 - n : n;
        stride[axis] = a.room;
        a.room *= b.count[axis] + (ghosts && b.count[axis] > 1 ? 2 : 0);
    }
    a.view.data = a.memory = malloc((size_t)a.room * sizeof(double));
    CHECK(a.memory, "out of memory");
    for (int64_t n = 0; n < a.room; n++)
        a.memory[n] = NAN;
    for (int axis = 0; axis < 3 && ghosts; axis++)
        a.view.data += b.count[axis] > 1 ? stride[axis] : 0;
    a.view.kind = ghosts ? MG_VIEW_STRIDED : MG_VIEW_PACKED;
    MG_EACH_POINT (box_of(b), p)
        *entry(&a, p) = noise(key, p);
    return a;
}

double *entry(const array *a, const int64_t p[3])
{
    const int64_t *offset = a->block.offset, *stride = a->view.stride;
    return a->view.data + (p[0] - offset[0]) * stride[0] + (p[1] - offset[1]) * stride[1] +
           (p[2] - offset[2]) * stride[2];
}

void array_free(array *a)
{
    int64_t ghosts = 0;
    for (int64_t n = 0; n < a->room; n++)
        ghosts += isnan(a->memory[n]) != 0;
    CHECK(ghosts >= a->room - entries_in(&a->block), "a ghost entry was written");
    free(a->memory);
}

void check_part(const char *name, const array *part, const array *whole, double tolerance)
{
    double largest = 0;
    MG_EACH_POINT (box_of(whole->block), p)
        largest = fmax(largest, fabs(*entry(whole, p)));
    MG_EACH_POINT (box_of(part->block), p)
        CHECK(fabs(*entry(part, p) - *entry(whole, p)) <= tolerance * largest,
              "%s is %.17g at (%d, %d, %d), but %.17g in serial, where the largest is %g", name,
              *entry(part, p), (int)p[0], (int)p[1], (int)p[2], *entry(whole, p), largest);
}
