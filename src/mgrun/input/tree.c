#include "tree.h"

#include "word.h"

#include <string.h>

/* The member that the first part of `path` names, or -1. */
static int member_index(const node *group, const char *path)
{
    size_t length = strcspn(path, ".");
    for (int i = 0; group && group->kind == NODE_GROUP && i < group->count; i++)
        if (word_prefix(path, group->items[i].name, length) && !group->items[i].name[length])
            return i;
    return -1;
}

const node *tree_find(const node *group, const char *path)
{
    int i = member_index(group, path);
    if (i < 0)
        return NULL;
    const char *dot = strchr(path, '.');
    return dot ? tree_find(&group->items[i], dot + 1) : &group->items[i];
}

input_status tree_put(pool *p, node *group, const char *path, const node *value,
                      input_message *error)
{
    if (group->kind != NODE_GROUP)
        *group = (node){.kind = NODE_GROUP, .at = value->at, .name = group->name};
    node *items = pool_alloc(p, (size_t)(group->count + 1) * sizeof *items);
    const char *name = pool_copy(p, path, strcspn(path, "."));
    if (!items || !name)
        return NO_MEMORY(error, value->at);
    if (group->count > 0)
        memcpy(items, group->items, (size_t)group->count * sizeof *items);
    int i = member_index(group, path);
    node *member = &items[i < 0 ? group->count++ : i];
    group->items = items;

    const char *dot = strchr(path, '.');
    if (!dot)
        *member = *value;
    member->name = name;
    return dot ? tree_put(p, member, dot + 1, value, error) : INPUT_OK;
}

bool path_within(const char *path, const char *prefix)
{
    size_t length = strlen(prefix);
    return word_prefix(prefix, path, length) && (path[length] == '\0' || path[length] == '.');
}
