/* The exec family, all in terms of execve. */
#include "user/libc/port.h"

#include <limits.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int _execve(const char *path, char *const argv[], char *const envp[])
{
    return SYSCALL(execve, path, argv, envp);
}
PUBLISH(execve);

/*
 * POSIX has the searching forms give a file that is no executable to the shell, as a script.
 * So do these with one whose interpreter is missing, which lets "#!/bin/bash" work on a bare disk.
 */
static int exec_program_or_script(const char *path, char *const argv[], char *const envp[])
{
    size_t count = 0;

    _execve(path, argv, envp);
    if (!argv[0] || (errno != ENOEXEC && (errno != ENOENT || access(path, X_OK) < 0)))
        return -1;
    while (argv[count])
        count++;

    char *shell_argv[count + 2];

    shell_argv[0] = "sh";
    shell_argv[1] = (char *)path;
    memcpy(shell_argv + 2, argv + 1, count * sizeof(*argv));
    _execve(SHELL_PATH, shell_argv, envp);
    return fail(ENOEXEC);
}

int _execvpe(const char *name, char *const argv[], char *const envp[])
{
    const char *directories = getenv("PATH") ?: DEFAULT_PATH;
    int error = ENOENT;

    if (!name[0] || strchr(name, '/'))
        return exec_program_or_script(name, argv, envp);
    do {
        size_t length = strcspn(directories, ":");
        char path[PATH_MAX] = "";

        if (length + 1 + strlen(name) >= sizeof(path))
            return fail(ENAMETOOLONG);
        /* An empty entry stands for the current directory. */
        if (length > 0)
            strcat(strncat(path, directories, length), "/");
        exec_program_or_script(strcat(path, name), argv, envp);
        if (errno == EACCES)
            error = EACCES;
        else if (errno != ENOENT && errno != ENOTDIR)
            return -1;
        directories += length;
    } while (*directories++);
    return fail(error);
}
PUBLISH(execvpe);

PUBLIC int execv(const char *path, char *const argv[])
{
    return _execve(path, argv, environ);
}

PUBLIC int execvp(const char *name, char *const argv[])
{
    return _execvpe(name, argv, environ);
}

/* Gather `first` and the rest, up to a null pointer, into a vector for `exec`. */
static int exec_list(int (*exec)(const char *, char *const[], char *const[]), const char *name,
                     const char *first, va_list rest, bool environment_follows)
{
    size_t count = 0;
    va_list counting;

    va_copy(counting, rest);
    for (const char *word = first; word; word = va_arg(counting, const char *))
        count++;
    va_end(counting);

    char *argv[count + 1];

    argv[0] = (char *)first;
    for (size_t i = 1; i <= count; i++)
        argv[i] = va_arg(rest, char *);
    return exec(name, argv, environment_follows ? va_arg(rest, char **) : environ);
}

#define DEFINE_LIST_FORM(function, exec, environment_follows)                                      \
    PUBLIC int function(const char *name, const char *first, ...)                                  \
    {                                                                                              \
        va_list rest;                                                                              \
                                                                                                   \
        va_start(rest, first);                                                                     \
        int result = exec_list(exec, name, first, rest, environment_follows);                      \
        va_end(rest);                                                                              \
        return result;                                                                             \
    }

DEFINE_LIST_FORM(execl, _execve, false)
DEFINE_LIST_FORM(execle, _execve, true)
DEFINE_LIST_FORM(execlp, _execvpe, false)
DEFINE_LIST_FORM(execlpe, _execvpe, true)
