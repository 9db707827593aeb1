/* What the small programs share. They exit with 1 when they fail, and with 2 for a wrong call. */
#pragma once

#include <dirent.h>
#include <err.h>
#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    FAILED = 1,
    WRONG_CALL = 2,
    CANNOT_RUN = 126,
    NOT_FOUND = 127,
    KILLED = 128
};
enum {
    KIB_PER_PAGE = 4
};

static inline _Noreturn void usage(const char *synopsis)
{
    fprintf(stderr, "usage: %s\n", synopsis);
    exit(WRONG_CALL);
}

/* `what` names the number in the message, if `text` is not one or is out of range. */
static inline long whole_number(const char *text, const char *what, long least, long most)
{
    char *end;
    long long value = strtoll(text, &end, 10);

    if (end == text || *end || value < least || value > most)
        errx(WRONG_CALL, "%s must be a whole number from %ld to %ld, not '%s'", what, least, most,
             text);
    return value;
}

/* A number of seconds, perhaps with a fraction. */
static inline struct timespec duration(const char *text)
{
    char *end;
    double seconds = strtod(text, &end);

    if (end == text || *end || !(seconds >= 0 && seconds <= LONG_MAX))
        errx(WRONG_CALL, "'%s' is not a number of seconds, such as 2 or 0.5", text);
    return (struct timespec){(long)seconds, (seconds - (long)seconds) * 1e9};
}

/* For the result of a call from <faultline.h>. */
static inline void require_answer(int result)
{
    if (result < 0)
        err(FAILED, "cannot ask the kernel%s", errno == ENOSYS ? " (is this Faultline?)" : "");
}

/* What main returns: `status`, unless some of the output could not be written. */
static inline int finish(int status)
{
    if (fflush(stdout) != 0 || ferror(stdout))
        err(FAILED, "cannot write the output");
    return status;
}

/* A status from wait, as the shell gives it. */
static inline int exit_status(int wait_status)
{
    return WIFSIGNALED(wait_status) ? KILLED + WTERMSIG(wait_status) : WEXITSTATUS(wait_status);
}

/* Copy to the end of the input. A failure is reported under the name of the side that failed. */
static inline bool copy_data(int from, const char *from_name, int to, const char *to_name)
{
    static char buffer[16 * 1024];
    ssize_t size;

    while ((size = read(from, buffer, sizeof(buffer))) > 0) {
        for (ssize_t done = 0, step; done < size; done += step) {
            step = write(to, buffer + done, size - done);
            if (step < 0) {
                warn("%s", to_name);
                return false;
            }
        }
    }
    if (size < 0)
        warn("%s", from_name);
    return size == 0;
}

static inline bool same_regular_file(int fd, int other_fd)
{
    struct stat one, other;

    return fstat(fd, &one) == 0 && fstat(other_fd, &other) == 0 && S_ISREG(one.st_mode) &&
           S_ISREG(other.st_mode) && one.st_dev == other.st_dev && one.st_ino == other.st_ino;
}

static inline bool is_directory(const char *path)
{
    struct stat status;

    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

/* The caller frees the result. */
static inline char *join_path(const char *directory, const char *name)
{
    char *path = malloc(strlen(directory) + strlen(name) + 2);

    if (!path)
        err(FAILED, "%s", name);
    stpcpy(stpcpy(stpcpy(path, directory), "/"), name);
    return path;
}

/* Visit everything in a directory, . and .. too, in order of name. Returns whether all went well.
 */
static inline bool visit_entries(const char *directory,
                                 bool (*visit)(const char *path, const char *name))
{
    struct dirent **entries;
    int count = scandir(directory, &entries, NULL, alphasort);
    bool done = true;

    if (count < 0) {
        warn("%s", directory);
        return false;
    }
    for (int i = 0; i < count; i++) {
        char *path = join_path(directory, entries[i]->d_name);

        done &= visit(path, entries[i]->d_name);
        free(path);
        free(entries[i]);
    }
    free(entries);
    return done;
}

/* The main of cp and mv: FROM TO, or FROM... DIRECTORY. */
static inline int transfer_files(int argc, char **argv, const char *synopsis,
                                 bool (*transfer)(const char *from, const char *to))
{
    if (argc < 3 || argv[1][0] == '-')
        usage(synopsis);

    const char *target = argv[argc - 1];
    int status = 0;

    if (!is_directory(target)) {
        if (argc > 3)
            errx(FAILED, "%s must be a directory to take several files", target);
        return transfer(argv[1], target) ? 0 : FAILED;
    }
    for (int i = 1; i < argc - 1; i++) {
        char *path = join_path(target, basename(argv[i]));

        if (!transfer(argv[i], path))
            status = FAILED;
        free(path);
    }
    return status;
}
