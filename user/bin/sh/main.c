/* sh: read commands from a terminal, a script or the command line, and run them. */
#include "user/bin/sh/shell.h"

#include <fcntl.h>
#include <signal.h>

struct shell shell;

static void choose_input(int argc, char **argv)
{
    int skipped = 0; /* the arguments before $0 */

    if (argc < 2) {
        shell.interactive = isatty(STDIN_FILENO);
        input_from_file(STDIN_FILENO, "stdin");
    } else if (strcmp(argv[1], "-c") == 0 && argc > 2) {
        input_from_string(argv[2]);
        if (argc == 3)
            argc = 1;
        else
            skipped = 3;
    } else if (argv[1][0] != '-') {
        int fd = open(argv[1], O_RDONLY | O_CLOEXEC);

        if (fd < 0)
            err(NOT_FOUND, "%s", argv[1]);
        input_from_file(fcntl(fd, F_DUPFD_CLOEXEC, FIRST_PRIVATE_FD), argv[1]);
        close(fd);
        skipped = 1;
    } else {
        usage("sh [SCRIPT [ARGUMENT...]], or sh -c COMMANDS");
    }
    shell.arguments = argv + skipped;
    shell.argument_count = argc - skipped;
}

int main(int argc, char **argv)
{
    shell.pid = getpid();
    choose_input(argc, argv);
    if (shell.interactive) {
        signal(SIGINT, SIG_IGN);
        fputs("Type help for the commands, and exit to leave.\n", stderr);
    }

    for (;;) {
        struct command *list;

        jobs_collect();
        input_start_command();
        switch (parse_line(&list)) {
        case PARSED:
            run_list(list);
            commands_free(list);
            break;
        case SYNTAX_ERROR:
            shell.status = WRONG_CALL;
            if (!shell.interactive)
                return shell.status;
            break;
        case END_OF_INPUT:
            if (shell.interactive)
                fputc('\n', stderr);
            return shell.status;
        }
    }
}
