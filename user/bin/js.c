/* js: a front end for Duktape, a JavaScript engine that knows nothing of Faultline. */
#include "user/bin/utility.h"

#include <duktape.h>

static const char SYNOPSIS[] = "js [FILE | - | -e CODE] [ARGUMENT...]";

struct script {
    const char *name;
    char *text;
    size_t length;
    char **arguments;
};

static void read_script(struct script *script, FILE *file)
{
    for (size_t room = BUFSIZ; !feof(file); room *= 2) {
        script->text = realloc(script->text, room);
        if (script->text)
            script->length += fread(script->text + script->length, 1, room - script->length, file);
        if (!script->text || ferror(file))
            err(FAILED, "%s", script->name);
    }
}

/* print, console.log and their kin. The function's magic value is the descriptor to write to. */
static duk_ret_t print(duk_context *js)
{
    FILE *stream = duk_get_current_magic(js) == STDERR_FILENO ? stderr : stdout;

    for (duk_idx_t i = 0; i < duk_get_top(js); i++) {
        duk_size_t length;
        const char *text = duk_to_lstring(js, i, &length);

        if (i > 0)
            putc(' ', stream);
        fwrite(text, 1, length, stream);
    }
    putc('\n', stream);
    return 0;
}

/* Add a printing function to the object on top of the stack. */
static void add_printer(duk_context *js, const char *name, int fd)
{
    duk_push_c_function(js, print, DUK_VARARGS);
    duk_set_magic(js, -1, fd);
    duk_put_prop_string(js, -2, name);
}

static void add_globals(duk_context *js, char **arguments)
{
    duk_push_global_object(js);
    add_printer(js, "print", STDOUT_FILENO);

    duk_push_object(js);
    add_printer(js, "log", STDOUT_FILENO);
    add_printer(js, "warn", STDERR_FILENO);
    add_printer(js, "error", STDERR_FILENO);
    duk_put_prop_string(js, -2, "console");

    duk_push_array(js);
    for (duk_uarridx_t i = 0; arguments[i]; i++) {
        duk_push_string(js, arguments[i]);
        duk_put_prop_index(js, -2, i);
    }
    duk_put_prop_string(js, -2, "scriptArgs");
    duk_pop(js);
}

static duk_ret_t run_script(duk_context *js, void *data)
{
    const struct script *script = data;

    add_globals(js, script->arguments);
    duk_push_string(js, script->name);
    duk_compile_lstring_filename(js, DUK_COMPILE_SHEBANG, script->text, script->length);
    duk_call(js, 0);
    return 0;
}

static void give_up(void *data, const char *reason)
{
    (void)data;
    errx(FAILED, "the engine cannot go on: %s", reason);
}

static struct script choose_script(int argc, char **argv)
{
    if (argc > 2 && strcmp(argv[1], "-e") == 0)
        return (struct script){"-e", argv[2], strlen(argv[2]), argv + 3};

    bool from_input = argc < 2 || strcmp(argv[1], "-") == 0;

    if (!from_input && argv[1][0] == '-')
        usage(SYNOPSIS);

    struct script script = {.name = from_input ? "stdin" : argv[1],
                            .arguments = argv + (argc < 2 ? argc : 2)};
    FILE *file = from_input ? stdin : fopen(script.name, "r");

    if (!file)
        err(FAILED, "%s", script.name);
    if (isatty(fileno(file)))
        warnx("type a script, then Ctrl-D to run it");
    read_script(&script, file);
    return script;
}

int main(int argc, char **argv)
{
    struct script script = choose_script(argc, argv);
    duk_context *js = duk_create_heap(NULL, NULL, NULL, NULL, give_up);

    if (!js)
        errx(FAILED, "no memory for the engine");
    if (duk_safe_call(js, run_script, &script, 0, 1) != DUK_EXEC_SUCCESS)
        errx(FAILED, "%s", duk_safe_to_stacktrace(js, -1));
    /* The heap is left to the kernel: freeing each object would page all of it in once more. */
    return finish(0);
}
