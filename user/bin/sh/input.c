/* The characters of the commands, one at a time, and the prompt. */
#include "user/bin/sh/shell.h"

enum {
    NOTHING = -2
};

static struct {
    const char *name;
    const char *string; /* what is left of it, or NULL when the input is `fd` */
    int fd;
    int peeked;
    int previous;
    unsigned line;
    bool continuing; /* part of a command has been read */
} input = {.peeked = NOTHING, .previous = '\n'};

void input_from_string(const char *string)
{
    input.name = "-c";
    input.string = string;
}

void input_from_file(int fd, const char *name)
{
    input.name = name;
    input.fd = fd;
}

static void prompt(void)
{
    char directory[PATH_MAX];

    if (input.continuing)
        fputs("> ", stderr);
    else
        fprintf(stderr, "%s $ ", getcwd(directory, sizeof(directory)) ?: "?");
}

/* One byte a call: whatever follows the line may be meant for the command to read. */
static int read_character(void)
{
    unsigned char character;

    if (input.string)
        return *input.string ? (unsigned char)*input.string++ : EOF;

    ssize_t size = read(input.fd, &character, 1);

    if (size < 0)
        err(CANNOT_RUN, "%s", input.name);
    if (size > 0 && character == '\0' && !shell.interactive)
        errx(CANNOT_RUN, "%s is neither a script nor a static i386 program", input.name);
    return size > 0 ? character : EOF;
}

int input_peek(void)
{
    if (input.peeked != NOTHING)
        return input.peeked;
    if (input.previous == '\n') {
        input.line++;
        if (shell.interactive)
            prompt();
    }
    input.continuing = true;
    return input.peeked = input.previous = read_character();
}

/* The end of the input is never consumed. */
int input_next(void)
{
    int character = input_peek();

    if (character != EOF)
        input.peeked = NOTHING;
    return character;
}

void input_start_command(void)
{
    input.continuing = false;
}

/* Report a syntax error, and drop the rest of its line. */
void input_report(const char *problem)
{
    if (shell.interactive)
        warnx("%s", problem);
    else
        warnx("%s, line %u: %s", input.name, input.line, problem);
    while (input.previous != '\n' && input.previous != EOF)
        input_next();
    input.peeked = NOTHING;
    input.previous = '\n';
}
