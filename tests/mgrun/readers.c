#include "harness.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* cmocka's failure does not return, but is not declared so. */
#define REFUSE(...) (print_error(__VA_ARGS__), _fail(__FILE__, __LINE__), abort())

char *read_file(const char *path, size_t *size)
{
    struct stat status;
    FILE *file = stat(path, &status) == 0 ? fopen(path, "r") : NULL;
    if (!file)
        REFUSE("cannot read %s\n", path);
    char *bytes = keep(calloc(status.st_size + 1, 1));
    const size_t count = fread(bytes, 1, status.st_size, file);
    fclose(file);
    if (size)
        *size = count;
    return bytes;
}

bool exists(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0;
}

const char *list_folder(const char *path)
{
    struct dirent **entries;
    const int count = scandir(path, &entries, NULL, alphasort);
    if (count < 0)
        REFUSE("cannot list %s\n", path);
    const char *list = "";
    for (int i = 0; i < count; i++) {
        if (strcmp(entries[i]->d_name, ".") != 0 && strcmp(entries[i]->d_name, "..") != 0)
            list = format("%s%s ", list, entries[i]->d_name);
        free(entries[i]);
    }
    free(entries);
    return list;
}

/* Unquotes the field at *cursor in place, steps over it, and returns what ended it. */
static char take_field(char **cursor)
{
    char *from = *cursor, *to = from;
    if (*from == '"') {
        for (from++; from[0] != '"' || from[1] == '"'; from++) {
            if (!*from)
                REFUSE("a quote is not closed\n");
            from += *from == '"';
            *to++ = *from;
        }
        from++;
    } else {
        to = from += strcspn(from, "\",\r\n");
    }
    const char end = *from;
    if (end != ',' && end != '\n')
        REFUSE("a field ends in \"%s\"\n", from);
    *to = '\0';
    *cursor = from + 1;
    return end;
}

table read_table(const char *path)
{
    size_t size;
    char *cursor = read_file(path, &size), *const end = cursor + size;
    table t = {-1, 0, keep(calloc(size + 1, sizeof *t.cells))};
    for (int count = 0; cursor < end || count != (t.rows + 1) * t.columns;) {
        t.cells[count++] = cursor;
        if (take_field(&cursor) != '\n')
            continue;
        if (++t.rows == 0)
            t.columns = count;
        assert_int_equal(count, (t.rows + 1) * t.columns);
    }
    assert_true(t.rows >= 0);
    return t;
}

const char *text_at(table t, int row, const char *column)
{
    for (int c = 0; c < t.columns && row < t.rows; c++)
        if (strcmp(t.cells[c], column) == 0)
            return t.cells[(row + 1) * t.columns + c];
    REFUSE("there is no row %d with a column %s\n", row, column);
}

double number_at(table t, int row, const char *column)
{
    const char *text = text_at(t, row, column);
    char *end;
    const double number = strtod(text, &end);
    if (end == text || *end)
        REFUSE("%s is \"%s\" in row %d\n", column, text, row);
    return number;
}

json_t *parse_events(const char *lines, const char *event)
{
    json_t *events = json_array();
    for (const char *line = lines, *end; *line; line = end + 1) {
        end = strchr(line, '\n');
        json_t *object = end ? json_loadb(line, end - line, JSON_REJECT_DUPLICATES, NULL) : NULL;
        const char *time, *level, *name;
        if (!object ||
            json_unpack(object, "{ss ss ss}", "time", &time, "level", &level, "event", &name) != 0)
            REFUSE("not an event: %s\n", line);
        if (!event || strcmp(name, event) == 0)
            json_array_append_new(events, object);
    }
    return events;
}

json_t *read_events(const char *event)
{
    return parse_events(read_file("out/log.jsonl", NULL), event);
}

const double *read_npy(const char *path, const char *shape, size_t count)
{
    size_t size;
    const char *bytes = read_file(path, &size);
    assert_memory_equal(bytes, "\x93NUMPY\x01\x00", 8);
    const size_t start = 10 + (unsigned char)bytes[8] + 256 * (unsigned char)bytes[9];
    assert_int_equal(start % 64, 0);
    assert_int_equal(size, start + count * sizeof(double));
    assert_int_equal(bytes[start - 1], '\n');
    assert_contains(bytes + 10,
                    format("{'descr': '<f8', 'fortran_order': False, 'shape': (%s,)}", shape));
    return (const double *)(bytes + start);
}
