/* An input is a command line. A model, written from docs/host-link.md, says what it means. */
#include "kernel/host/command_line.h"
#include "kernel/lib/tunable.h"
#include "tests/fuzz/fuzzer.h"

#include <ctype.h>

struct settings {
    uint32_t gap, seed, scope;
    const char *policy;
};

/* One tunable of each kind. */
static uint32_t gap, seed, scope;
static const char *policy;
TUNABLE(gap, "gap", 8, 256);
TUNABLE(seed, "seed", 0, UINT32_MAX);
TUNABLE_CHOICE(scope, "scope", "global", "local");
TUNABLE_TEXT(policy, "policy");

/* The next word, decoded, or NULL. As with strtok, only the first call gives the line. */
static char *next_word(char *line)
{
    char *word = strtok(line, " ");

    if (word && strcmp(word, "%") == 0)
        *word = '\0';
    for (char *at = word; at && *at; at++) {
        if (at[0] == '%' && isxdigit((uint8_t)at[1]) && isxdigit((uint8_t)at[2])) {
            *at = (char)strtoul((char[]){at[1], at[2], '\0'}, NULL, 16);
            memmove(at + 1, at + 3, strlen(at + 3) + 1);
        }
    }
    return word;
}

static bool model_number(const char *text, uint32_t least, uint32_t most, uint32_t *variable)
{
    unsigned long long number = strtoull(text, NULL, 10);

    if (!*text || text[strspn(text, "0123456789")] || number < least || number > most)
        return false;
    *variable = number;
    return true;
}

static bool model_setting(char *word, struct settings *settings)
{
    const char *key = strsep(&word, "="), *value = word ?: "";

    if (strcmp(key, "gap") == 0)
        return model_number(value, 8, 256, &settings->gap);
    if (strcmp(key, "seed") == 0)
        return model_number(value, 0, UINT32_MAX, &settings->seed);
    if (strcmp(key, "policy") == 0)
        settings->policy = value;
    else if (strcmp(key, "scope") == 0 && (!strcmp(value, "global") || !strcmp(value, "local")))
        settings->scope = *value == 'l';
    else
        return false;
    return true;
}

/* This takes the words up to "--", and check_program those after it. */
static void check_settings(char *line, const struct command_line *parsed)
{
    struct settings expected = {.policy = "unset"};
    const char *refused = NULL;
    char *word = next_word(line);

    if (word && !strchr(word, '=') && strcmp(word, "--") != 0)
        word = next_word(NULL);
    for (; word && strcmp(word, "--") != 0; word = next_word(NULL))
        if (!model_setting(word, &expected) && !refused)
            refused = word;

    assert(gap == expected.gap && seed == expected.seed && scope == expected.scope);
    assert(strcmp(policy, expected.policy) == 0);
    assert(memchr(parsed->problem, '\0', sizeof(parsed->problem)));
    assert(!refused == !parsed->problem[0]);
    if (refused && strlen(refused) < sizeof(parsed->problem) / 2)
        assert(strstr(parsed->problem, refused));
}

static void check_program(const struct command_line *parsed)
{
    const char *found = parsed->words;
    uint32_t count = 0;

    for (const char *word = next_word(NULL) ?: "/bin/sh"; word; word = next_word(NULL)) {
        assert(count < parsed->word_count && strcmp(found, word) == 0);
        found += strlen(found) + 1;
        count++;
    }
    assert(count == parsed->word_count);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *line = strndup((const char *)data, size), *copy = strdup(line);
    struct command_line parsed;

    gap = seed = scope = 0;
    policy = "unset";
    command_line_parse(line, &parsed);
    check_settings(copy, &parsed);
    check_program(&parsed);
    free(line);
    free(copy);
    return 0;
}
