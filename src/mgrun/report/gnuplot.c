#include "gnuplot.h"

#include <errno.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* gnuplot's standard streams. They are files, not pipes, so neither side waits for the other. */
enum { SCRIPT, OUTPUT, ERRORS, STREAMS };

static char *read_all(FILE *file)
{
    const long size = fseek(file, 0, SEEK_END) == 0 ? ftell(file) : -1;
    char *text = size < 0 ? NULL : malloc((size_t)size + 1);
    if (text) {
        rewind(file);
        text[fread(text, 1, (size_t)size, file)] = '\0';
    }
    return text;
}

/* Returns 0, or the errno that kept it from starting. */
static int spawn_and_wait(FILE *const streams[STREAMS], int *status)
{
    /* Unless it is named as a file, gnuplot reads its standard input a byte at a time. */
    char *const arguments[] = {"gnuplot", "--default-settings", "/dev/stdin", NULL};
    posix_spawn_file_actions_t actions;
    int error = posix_spawn_file_actions_init(&actions);
    if (error)
        return error;
    for (int i = 0; i < STREAMS && !error; i++)
        error = posix_spawn_file_actions_adddup2(&actions, fileno(streams[i]), i);
    pid_t child = 0;
    if (!error)
        error = posix_spawnp(&child, arguments[0], &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    while (!error && waitpid(child, status, 0) < 0 && errno == EINTR)
        continue;
    return error;
}

/* gnuplot echoes the command at fault, and then gives the cause on its last line. */
static phrase describe_failure(FILE *errors, int status)
{
    if (WIFSIGNALED(status))
        return phrase_of("gnuplot was stopped by signal %d", WTERMSIG(status));
    phrase failure = phrase_of("gnuplot failed with status %d", WEXITSTATUS(status));
    char *text = read_all(errors), *rest = NULL;
    const char *last = "";
    for (char *line = text ? strtok_r(text, "\n", &rest) : NULL; line;
         line = strtok_r(NULL, "\n", &rest))
        last = line + strspn(line, " \t");
    phrase_join(&failure, ": ", last);
    free(text);
    return failure;
}

static char *run_on(FILE *const streams[STREAMS], phrase *problem)
{
    int status = 0;
    const int error = spawn_and_wait(streams, &status);
    if (error) {
        *problem = error == ENOENT ? phrase_of("gnuplot was not found on PATH")
                                   : phrase_of("gnuplot could not start: %s", strerror(error));
        return NULL;
    }
    char *output = read_all(streams[OUTPUT]);
    if (status != 0)
        *problem = describe_failure(streams[ERRORS], status);
    else if (!output)
        *problem = phrase_of("gnuplot's output could not be read: %s", strerror(errno));
    return output;
}

char *gnuplot_run(const char *script, size_t size, phrase *problem)
{
    FILE *const streams[STREAMS] = {tmpfile(), tmpfile(), tmpfile()};
    char *output = NULL;
    if (streams[SCRIPT] && streams[OUTPUT] && streams[ERRORS] &&
        fwrite(script, 1, size, streams[SCRIPT]) == size && fflush(streams[SCRIPT]) == 0 &&
        lseek(fileno(streams[SCRIPT]), 0, SEEK_SET) == 0)
        output = run_on(streams, problem);
    else
        *problem = phrase_of("gnuplot's temporary files could not be written: %s", strerror(errno));
    for (int i = 0; i < STREAMS; i++)
        if (streams[i])
            fclose(streams[i]);
    return output;
}
