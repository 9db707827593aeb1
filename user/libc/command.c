/* system and popen: giving a command line to the shell. */
#include "user/libc/port.h"

#include <fcntl.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* The streams that popen made and pclose has not yet closed. */
static struct command {
    struct command *next;
    FILE *stream;
    int fd;
    pid_t pid;
} * commands;

static _Noreturn void become_shell(const char *line)
{
    _execve(SHELL_PATH, (char *[]){"sh", "-c", (char *)line, NULL}, environ);
    _exit(127);
}

static int wait_for(pid_t pid)
{
    int status;

    while (_waitpid(pid, &status, 0) < 0)
        if (errno != EINTR)
            return -1;
    return status;
}

PUBLIC int system(const char *line)
{
    struct sigaction interrupt;
    sigset_t mask;

    if (!line)
        return SYSCALL(access, SHELL_PATH, X_OK) == 0;

    /* Ctrl-C is for the command, not for the program that waits for it. */
    _sigaction(SIGINT, &(struct sigaction){.sa_handler = SIG_IGN}, &interrupt);

    /* A handler of SIGCHLD might take its status. */
    _sigprocmask(SIG_BLOCK, &(sigset_t){1 << (SIGCHLD - 1)}, &mask);

    pid_t pid = _fork();

    if (pid == 0) {
        _sigprocmask(SIG_SETMASK, &mask, NULL);
        _sigaction(SIGINT, &interrupt, NULL);
        become_shell(line);
    }

    int status = pid < 0 ? -1 : wait_for(pid);

    _sigaction(SIGINT, &interrupt, NULL);
    _sigprocmask(SIG_SETMASK, &mask, NULL);
    return status;
}

/* Start `line` with `fd` as its descriptor `target`, and with none of popen's streams. */
static pid_t start_piped(const char *line, int fd, int target)
{
    pid_t pid = _fork();

    if (pid != 0)
        return pid;
    for (struct command *command = commands; command; command = command->next)
        _close(command->fd);
    if (fd != target) {
        SYSCALL(dup2, fd, target);
        _close(fd);
    }
    become_shell(line);
}

PUBLIC FILE *popen(const char *line, const char *mode)
{
    bool reading = mode[0] == 'r';
    int ends[2];

    if (!reading && mode[0] != 'w') {
        errno = EINVAL;
        return NULL;
    }
    if (SYSCALL(pipe, ends) < 0)
        return NULL;

    int ours = ends[reading ? 0 : 1], theirs = ends[reading ? 1 : 0];
    struct command *command = malloc(sizeof(*command));
    FILE *stream = command ? _fdopen_r(_REENT, ours, reading ? "r" : "w") : NULL;

    if (stream) {
        *command = (struct command){.next = commands, .stream = stream, .fd = ours};
        commands = command;
        command->pid = start_piped(line, theirs, reading ? STDOUT_FILENO : STDIN_FILENO);
        if (command->pid < 0) {
            commands = command->next;
            fclose(stream);
            stream = NULL;
        }
    } else {
        _close(ours);
    }
    _close(theirs);
    if (!stream)
        free(command);
    return stream;
}

PUBLIC int pclose(FILE *stream)
{
    for (struct command **link = &commands; *link; link = &(*link)->next) {
        struct command *command = *link;
        pid_t pid = command->pid;

        if (command->stream == stream) {
            *link = command->next;
            free(command);
            fclose(stream);
            return wait_for(pid);
        }
    }
    return fail(ECHILD);
}
