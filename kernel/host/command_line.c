#include "kernel/host/command_line.h"

#include "kernel/lib/format.h"
#include "kernel/lib/string.h"
#include "kernel/lib/tunable.h"

#define DEFAULT_PROGRAM "/bin/sh"

/* The tunables of the folders that a kernel can be built without. Each list ends with NULL. */
static const struct part {
    const char *folder;
    const char *keys[15];
} optional_parts[] = {
    {"mm/fast/", {"cluster", "faultaround", "pageout", "readahead"}},
    {"kernel/observe/",
     {"check", "crash", "fail_allocation", "lab_instructions", "lab_pages", "lab_script",
      "record_refs", "record_window", "refs_frames", "refs_policy", "refs_tick", "schedule",
      "trace", "watch"}},
};

static uint32_t usual_path;
TUNABLE(usual_path, "usual_path", 0, 1);

const char *command_line_path(void)
{
    return usual_path ? "PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
                      : "PATH=/bin";
}

static int hex_digit(char c)
{
    if (c >= '0' && c <= '9')
        return c - '0';
    if (c >= 'A' && c <= 'F')
        return c - 'A' + 10;
    return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

/* Decode the word at `*line` into `word`, which may overlap it from below, and move past it. */
static void take_word(const char **line, char *word)
{
    const char *from = *line;

    if (from[0] == '%' && (from[1] == ' ' || from[1] == '\0')) /* the empty word */
        from++;
    while (*from && *from != ' ') {
        if (from[0] == '%' && hex_digit(from[1]) >= 0 && hex_digit(from[2]) >= 0) {
            *word++ = (char)(16 * hex_digit(from[1]) + hex_digit(from[2]));
            from += 3;
        } else {
            *word++ = *from++;
        }
    }
    while (*from == ' ')
        from++;
    *line = from;
    *word = '\0';
}

static const char *folder_of(const char *key)
{
    for (size_t i = 0; i < ARRAY_LENGTH(optional_parts); i++)
        for (const char *const *known = optional_parts[i].keys; *known; known++)
            if (strcmp(*known, key) == 0)
                return optional_parts[i].folder;
    return NULL;
}

static void explain(char *text, size_t capacity, const char *key, const char *value)
{
    const struct tunable *tunable = tunable_find(key);
    size_t length;

    if (!tunable && folder_of(key)) {
        format(text, capacity, "%s needs %s, which this kernel was built without", key,
               folder_of(key));
    } else if (!tunable) {
        length = format(text, capacity, "unknown tunable '%s'; the tunables are", key);
        for (size_t n = 0; tunable_at(n); n++)
            length += format(text + length, capacity - length, " %s", tunable_at(n)->key);
    } else if (tunable->choices) {
        length = format(text, capacity, "%s cannot be '%s'; it is one of", key, value);
        for (size_t n = 0; tunable->choices[n]; n++)
            length += format(text + length, capacity - length, " %s", tunable->choices[n]);
    } else {
        format(text, capacity, "%s cannot be '%s'; it is a number from %u to %u", key, value,
               tunable->least, tunable->most);
    }
}

static void apply_setting(char *word, struct command_line *result)
{
    char *equals = strchr(word, '=');
    const char *value = equals ? equals + 1 : "";

    if (equals)
        *equals = '\0';

    const struct tunable *tunable = tunable_find(word);

    if (!(tunable && tunable_set(tunable, value)) && !result->problem[0])
        explain(result->problem, sizeof(result->problem), word, value);
}

void command_line_parse(char *line, struct command_line *result)
{
    const char *rest = line;
    char *next = line;

    *result = (struct command_line){0};
    while (*rest == ' ')
        rest++;
    while (*rest) {
        char *word = next;

        take_word(&rest, word);
        next += strlen(word) + 1;

        bool is_kernel_name = word == line && !strchr(word, '='); /* QEMU's loader adds it */

        if (result->words)
            result->word_count++;
        else if (strcmp(word, "--") == 0)
            result->words = next;
        else if (!is_kernel_name)
            apply_setting(word, result);
    }
    if (result->word_count == 0) {
        result->words = DEFAULT_PROGRAM;
        result->word_count = 1;
    }
}
