/* Running a list. | binds tightest, then && and ||, then ; and &. */
#include "user/bin/sh/shell.h"

#include <ctype.h>
#include <fcntl.h>
#include <signal.h>

/* Ctrl-C ended a command, so the rest of the line is dropped. */
static bool interrupted;

static void move_descriptor(int from, int to)
{
    if (from != to) {
        dup2(from, to);
        close(from);
    }
}

static bool redirect(const struct redirection *redirection, const char *target)
{
    static const int open_flags[] = {
        [READ_FILE] = O_RDONLY,
        [WRITE_FILE] = O_WRONLY | O_CREAT | O_TRUNC,
        [APPEND_FILE] = O_WRONLY | O_CREAT | O_APPEND,
    };

    if (redirection->kind == COPY_DESCRIPTOR) {
        errno = EBADF;
        return isdigit((unsigned char)target[0]) && !target[1] &&
               dup2(target[0] - '0', redirection->fd) >= 0;
    }

    int fd = open(target, open_flags[redirection->kind], DEFFILEMODE);

    if (fd >= 0)
        move_descriptor(fd, redirection->fd);
    return fd >= 0;
}

static bool redirect_all(const struct redirection *list)
{
    bool done = true;

    for (; list && done; list = list->next) {
        char *target = expand_target(list->target);

        done = redirect(list, target);
        if (!done)
            warn("%s", target);
        free(target);
    }
    return done;
}

static struct words expand_all(const struct command *command)
{
    struct words arguments = {0};

    for (size_t i = 0; i < command->words.count; i++)
        expand_word(command->words.items[i], &arguments);
    return arguments;
}

/* A builtin runs in the shell itself, so its redirections are undone afterwards. */
static int run_builtin(builtin_function *builtin, const struct command *command,
                       struct words *arguments)
{
    int saved[FIRST_PRIVATE_FD], status = FAILED;

    for (int fd = 0; fd < FIRST_PRIVATE_FD; fd++)
        saved[fd] = fcntl(fd, F_DUPFD_CLOEXEC, FIRST_PRIVATE_FD);
    if (redirect_all(command->redirections))
        status = builtin(arguments->count, arguments->items);
    fflush(stdout);
    for (int fd = 0; fd < FIRST_PRIVATE_FD; fd++) {
        if (saved[fd] >= 0)
            move_descriptor(saved[fd], fd);
        else
            close(fd);
    }
    return status;
}

static _Noreturn void explain_exec_failure(const char *name)
{
    size_t length = name_length(name);

    if (errno != ENOENT)
        err(CANNOT_RUN, "%s", name);
    if (strchr(name, '/'))
        err(NOT_FOUND, "%s", name);
    if (length > 0 && name[length] == '=')
        errx(NOT_FOUND, "to set a variable, type export %s", name);
    if (access(name, X_OK) == 0 && !is_directory(name))
        errx(NOT_FOUND, "%s: command not found; for the file here, type ./%s", name, name);
    errx(NOT_FOUND, "%s: command not found; help lists the commands", name);
}

/* In a child of the shell. */
static _Noreturn void become(const struct command *command)
{
    struct words arguments = expand_all(command);

    if (!redirect_all(command->redirections))
        exit(FAILED);
    if (arguments.count == 0)
        exit(0);

    builtin_function *builtin = builtin_find(arguments.items[0]);

    if (builtin)
        exit(builtin(arguments.count, arguments.items));
    execvp(arguments.items[0], arguments.items);
    explain_exec_failure(arguments.items[0]);
}

/*
 * Ctrl-C goes to every process. The interactive shell and background jobs ignore it, and a child
 * inherits that, so only the commands in the foreground have to take it back.
 */
static pid_t start_child(bool background)
{
    pid_t pid = fork();

    if (pid < 0)
        warn("cannot start a process");
    if (pid == 0) {
        if (background || shell.interactive)
            signal(SIGINT, background ? SIG_IGN : SIG_DFL);
        shell.interactive = false;
        jobs_forget();
    }
    return pid;
}

static int wait_for(pid_t pid)
{
    int status;

    if (pid < 0 || waitpid(pid, &status, 0) < 0)
        return FAILED;
    if (WIFSIGNALED(status) && WTERMSIG(status) == SIGINT)
        interrupted = shell.interactive;
    else if (WIFSIGNALED(status) && WTERMSIG(status) != SIGPIPE)
        warnx("pid %d: %s", pid, strsignal(WTERMSIG(status)));
    return exit_status(status);
}

/*
 * Start `command` reading from `input`, and the rest of its pipeline after it. Waits for them all,
 * and returns the status of the last.
 */
static int run_stages(const struct command *command, int input)
{
    bool piped = command->connector == PIPE;
    int ends[2] = {-1, STDOUT_FILENO};
    pid_t pid = -1;

    if (piped && pipe(ends) < 0) {
        warn("cannot make a pipe");
        piped = false;
    } else if ((pid = start_child(false)) == 0) {
        if (piped)
            close(ends[0]);
        move_descriptor(input, STDIN_FILENO);
        move_descriptor(ends[1], STDOUT_FILENO);
        become(command);
    }
    if (input != STDIN_FILENO)
        close(input);
    if (!piped)
        return wait_for(pid);

    close(ends[1]);

    int status = run_stages(command->next, ends[0]);

    wait_for(pid);
    return status;
}

static int run_pipeline(const struct command *first)
{
    struct words arguments = expand_all(first);
    bool alone = first->connector != PIPE && arguments.count > 0;
    builtin_function *builtin = alone ? builtin_find(arguments.items[0]) : NULL;
    int status =
        builtin ? run_builtin(builtin, first, &arguments) : run_stages(first, STDIN_FILENO);

    words_free(&arguments);
    return status;
}

static const struct command *pipeline_end(const struct command *command)
{
    while (command->connector == PIPE)
        command = command->next;
    return command;
}

/* A chain is pipelines joined by && and ||. */
static const struct command *chain_end(const struct command *command)
{
    while (command->connector != THEN && command->connector != BACKGROUND)
        command = command->next;
    return command;
}

static void run_chain(const struct command *command)
{
    const struct command *after = chain_end(command)->next;
    bool wanted = true;

    for (; command != after && !interrupted; command = command->next) {
        if (wanted)
            shell.status = run_pipeline(command);
        command = pipeline_end(command);
        wanted = (command->connector == AND) == (shell.status == 0);
    }
}

static void start_job(const struct command *chain)
{
    pid_t pid = start_child(true);

    if (pid == 0) {
        /* A job must not take the shell's input. */
        redirect(&(struct redirection){.kind = READ_FILE, .fd = STDIN_FILENO}, "/dev/null");
        /* A lone command replaces this process, so that $! is the pid that ps and pmap want. */
        if (chain->connector == BACKGROUND)
            become(chain);
        run_chain(chain);
        exit(shell.status);
    }
    if (pid > 0)
        jobs_add(pid);
    shell.status = pid > 0 ? 0 : FAILED;
}

void run_list(const struct command *list)
{
    interrupted = false;
    for (; list && !interrupted; list = chain_end(list)->next) {
        if (chain_end(list)->connector == BACKGROUND)
            start_job(list);
        else
            run_chain(list);
    }
    if (interrupted)
        fputc('\n', stderr);
}
