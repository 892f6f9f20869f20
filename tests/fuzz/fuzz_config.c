/* The input is a config file. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    try_experiment(data, size, NULL, 0);
    return 0;
}
