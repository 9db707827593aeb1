/* The commands that the shell carries out itself, mostly because they change its own state. */
#include "user/bin/sh/shell.h"

static int wrong_call(const char *synopsis)
{
    fprintf(stderr, "usage: %s\n", synopsis);
    return WRONG_CALL;
}

/* Returns -1 if `text` is not a whole number that an int can hold. */
static int natural_number(const char *text)
{
    char *end;
    long long value = strtoll(text, &end, 10);

    return end == text || *end || value < 0 || value > INT_MAX ? -1 : value;
}

static int builtin_cd(int argc, char **argv)
{
    const char *directory = argc > 1 ? argv[1] : getenv("HOME") ?: "/";

    if (argc > 2)
        return wrong_call("cd [DIRECTORY]");
    if (chdir(directory) == 0)
        return 0;
    warn("cd: %s", directory);
    return FAILED;
}

static int builtin_pwd(int argc, char **argv)
{
    char directory[PATH_MAX];

    if (argc > 1)
        return wrong_call(argv[0]);
    if (getcwd(directory, sizeof(directory)) && puts(directory) != EOF)
        return 0;
    warn("pwd");
    return FAILED;
}

static int builtin_exit(int argc, char **argv)
{
    int status = argc > 1 ? natural_number(argv[1]) : shell.status;

    if (argc > 2 || status < 0) {
        status = wrong_call("exit [STATUS]");
        if (shell.interactive)
            return status;
    }
    exit(status);
}

static int builtin_export(int argc, char **argv)
{
    for (char **variable = environ; argc == 1 && *variable; variable++)
        puts(*variable);
    for (int i = 1; i < argc; i++) {
        size_t length = name_length(argv[i]);

        if (length == 0 || argv[i][length] != '=')
            return wrong_call("export [NAME=VALUE...]");
        argv[i][length] = '\0';
        if (setenv(argv[i], argv[i] + length + 1, true) < 0) {
            warn("export: %s", argv[i]);
            return FAILED;
        }
    }
    return 0;
}

static int builtin_wait(int argc, char **argv)
{
    int status = 0;

    if (argc == 1)
        jobs_wait_all();
    for (int i = 1; i < argc; i++) {
        pid_t pid = natural_number(argv[i]);

        if (pid < 0)
            return wrong_call("wait [PID...]");
        status = jobs_wait(pid);
    }
    return status;
}

static int builtin_true_or_false(int argc, char **argv)
{
    (void)argc;
    return strcmp(argv[0], "true") == 0 ? 0 : FAILED;
}

builtin_function *builtin_find(const char *name)
{
    static const struct {
        const char *name;
        builtin_function *function;
    } builtins[] = {
        {"cd", builtin_cd},         {"exit", builtin_exit},
        {"export", builtin_export}, {"false", builtin_true_or_false},
        {"pwd", builtin_pwd},       {"true", builtin_true_or_false},
        {"wait", builtin_wait},
    };

    for (size_t i = 0; i < sizeof(builtins) / sizeof(builtins[0]); i++)
        if (strcmp(name, builtins[i].name) == 0)
            return builtins[i].function;
    return NULL;
}
