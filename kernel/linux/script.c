/* A file that begins "#!INTERPRETER OPTION" is run as: INTERPRETER OPTION FILE ARGUMENTS. */
#include "kernel/abi/errors.h"
#include "kernel/fs/fs.h"
#include "kernel/lib/string.h"
#include "kernel/proc/exec.h"
#include "mm/object.h"

#define LINE_MAX   256
#define NESTED_MAX 5 /* an interpreter may be a script too */

struct first_line {
    char text[LINE_MAX + 1];
    char *interpreter, *option; /* the option is the whole rest of the line, and may be empty */
};

static bool is_blank(char letter)
{
    return letter == ' ' || letter == '\t';
}

/* A long line may lose the end of its option, but not of its interpreter. */
static bool split(struct first_line *line)
{
    char *next = line->text + 2;
    char *end = strchr(line->text, '\n') ?: line->text + MIN(strlen(line->text), LINE_MAX - 1);

    while (next < end && is_blank(*next))
        next++;
    line->interpreter = next;
    while (next < end && !is_blank(*next))
        next++;
    if (next == line->interpreter || (*next && *next != '\n' && !is_blank(*next)))
        return false;
    while (is_blank(end[-1]))
        end--;
    *end = '\0';
    while (is_blank(*next))
        *next++ = '\0';
    line->option = next;
    return true;
}

static int read_first_line(const char *path, struct first_line *line)
{
    struct object *file;
    int error = fs_open_program(path, &file);

    if (error < 0)
        return error;
    *line = (struct first_line){0};
    error = object_read(file, 0, line->text, LINE_MAX);
    object_put(file);
    if (error < 0)
        return error;
    return memcmp(line->text, "#!", 2) == 0 && split(line) ? 0 : -ENOEXEC;
}

/* Append every string of `old` but the first. */
static int append_rest(struct arguments *new, const struct arguments *old)
{
    bool past_first = false;
    int error = 0;

    for (uint32_t position = 0; position < old->size && error == 0; position++) {
        const char *byte = arguments_byte(old, position);

        if (past_first)
            error = arguments_append(new, byte, 1);
        past_first |= *byte == '\0';
    }
    return error;
}

static int insert(struct arguments *arguments, const struct first_line *line, const char *path)
{
    struct arguments new = {0};
    int error = arguments_add(&new, line->interpreter, &new.count);

    if (error == 0 && *line->option)
        error = arguments_add(&new, line->option, &new.count);
    if (error == 0)
        error = arguments_add(&new, path, &new.count);
    new.count += arguments->count - 1;
    new.environment_count = arguments->environment_count;
    if (error == 0)
        error = append_rest(&new, arguments);
    arguments_free(arguments);
    *arguments = new;
    return error;
}

int script_open(struct program *program, struct arguments *arguments)
{
    for (int depth = 0; depth < NESTED_MAX; depth++) {
        struct first_line line;
        int error =
            read_first_line(program->path, &line) ?: insert(arguments, &line, program->path);

        if (error < 0)
            return error;
        error = program_open(program, arguments->pages[0]);
        if (error == -ENOENT)
            program->problem = "the interpreter on its #! line is missing";
        if (error != -ENOEXEC)
            return error;
    }
    program->problem = "its #! lines lead through too many scripts";
    return -ELOOP;
}
