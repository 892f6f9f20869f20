#include "probe.h"

#include <stdlib.h>

static bool fail(probe *p, const char *cause)
{
    *p->problem = phrase_of("%s", cause);
    return false;
}

bool probe_open(probe *p, const run *r, phrase *problem)
{
    input_message error;
    *p = (probe){.problem = problem};
    if (mg_create(&p->solver) != MG_OK)
        return fail(p, "out of memory");
    return !r || run_configure(r, p->solver, &error) == INPUT_OK || fail(p, error.cause);
}

void probe_close(probe *p)
{
    mg_destroy(p->solver);
    for (int i = 0; i < p->array_count; i++)
        free(p->arrays[i]);
}

bool probe_check(probe *p, mg_status status)
{
    return status == MG_OK || fail(p, mg_message(p->solver));
}

double *probe_array(probe *p, int64_t count)
{
    double *array = p->array_count < PROBE_ARRAYS ? calloc((size_t)count, sizeof *array) : NULL;
    if (array)
        p->arrays[p->array_count++] = array;
    else
        fail(p, "out of memory");
    return array;
}

double *probe_field(probe *p, const run *r, field_id field)
{
    static const int64_t origin[3] = {0, 0, 0};
    input_message error;
    double *values = probe_array(p, r->entries[0] * r->entries[1] * r->entries[2]);
    if (values && run_fill(r, p->solver, field, origin, r->entries, values, &error) != INPUT_OK) {
        fail(p, error.cause);
        return NULL;
    }
    return values;
}
