#include "file.h"

#include "unicode.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

char *file_beside(pool *p, const char *from, const char *path)
{
    const char *slash = strrchr(from, '/');
    int folder = slash && path[0] != '/' ? (int)(slash - from) + 1 : 0;
    return pool_format(p, "%.*s%s", folder, from, path);
}

/* Stops one byte past `limit`. The stream may be a pipe, so its size is not known beforehand. */
static char *read_bytes(FILE *stream, size_t limit, size_t *size)
{
    char *bytes = NULL;
    *size = 0;
    for (size_t room = 4096;; room *= 4) {
        if (room > limit)
            room = limit + 1;
        char *larger = realloc(bytes, room);
        if (!larger) {
            free(bytes);
            return NULL;
        }
        bytes = larger;
        *size += fread(bytes + *size, 1, room - *size, stream);
        if (*size < room || *size > limit)
            return bytes;
    }
}

input_status file_read_text(pool *p, FILE *stream, const char *path, size_t limit, place at,
                            char **text, input_message *error)
{
    size_t size, length = 0;
    char *bytes = read_bytes(stream, limit, &size);
    int cause = errno;
    *text = bytes && size <= limit ? unicode_decode(p, bytes, size, &length) : NULL;
    free(bytes);
    if (ferror(stream)) {
        message_write(error, at, "cannot read \"%s\": %s", path, strerror(cause));
        return cause == EISDIR ? INPUT_BAD : INPUT_FAILED;
    }
    if (size > limit)
        return REFUSE(error, at, "\"%s\" is larger than the limit of %zu MiB", path, limit >> 20);
    if (!*text)
        return NO_MEMORY(error, at);
    if (strlen(*text) != length)
        return REFUSE(error, at, "\"%s\" holds NUL bytes; save it as plain text", path);
    return INPUT_OK;
}
