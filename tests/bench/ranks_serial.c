#include "ranks.h"

void ranks_start(void)
{
}

void ranks_stop(void)
{
}

int this_rank(void)
{
    return 0;
}

int rank_count(void)
{
    return 1;
}

void ranks_wait(void)
{
}

double ranks_max(double value)
{
    return value;
}

double *ranks_gather(const struct block *whole, const struct block *own, double *array)
{
    (void)whole;
    (void)own;
    return array;
}
