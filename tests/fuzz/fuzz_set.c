/* The input is the arguments of --set, one a line. */
#include "fuzz.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char config[] = "N = 4; boundary = { x = { type = \"robin\"; alpha = 1; }; };"
                                 "sweep = { lmax = [1, 2]; }; runs = ({}, { kappa = \"1+x\"; });";
    enum { MOST = 8 };
    char *text = strndup((const char *)data, size), *rest = text;
    const char *sets[MOST];
    int count = 0;
    while (rest && count < MOST)
        sets[count++] = strsep(&rest, "\n");
    try_experiment(config, strlen(config), sets, count);
    free(text);
    return 0;
}
