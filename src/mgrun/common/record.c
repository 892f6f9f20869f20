#include "record.h"

#include <string.h>

const char *record_setting_of(const run_record *run, const char *key)
{
    for (int i = 0; i < run->setting_count; i++)
        if (strcmp(run->settings[i].key, key) == 0)
            return run->settings[i].value;
    return NULL;
}

bool study_sweeps(const study_record *study, const char *key)
{
    for (int i = 0; i < study->swept_count; i++)
        if (strcmp(study->swept_keys[i], key) == 0)
            return true;
    return false;
}
