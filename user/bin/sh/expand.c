/* From a word as it was typed to arguments: variables, quotes, and the wildcards * and ?. */
#include "user/bin/sh/shell.h"

#include <ctype.h>
#include <glob.h>

/* The word is built twice: as plain text, and as a pattern in which quoted characters are inert. */
struct expansion {
    struct text plain, pattern;
    bool has_wildcard;
    bool has_quotes;
};

static void add_character(struct expansion *result, char character, bool quoted)
{
    if (!quoted && strchr("*?", character))
        result->has_wildcard = true;
    else if (strchr("*?[\\", character))
        text_add(&result->pattern, '\\');
    text_add(&result->pattern, character);
    text_add(&result->plain, character);
}

/* How much of `text` is the name of a variable. */
size_t name_length(const char *text)
{
    size_t length = 0;

    if (!isdigit((unsigned char)text[0]))
        while (isalnum((unsigned char)text[length]) || text[length] == '_')
            length++;
    return length;
}

/* The result lasts until the next call. */
static const char *number_text(int number)
{
    static char text[sizeof("-2147483648")];

    return itoa(number, text, 10);
}

static const char *value_of(const char *start, size_t length)
{
    char name[length + 1];

    strlcpy(name, start, sizeof(name));
    switch (name[0]) {
    case '?':
        return number_text(shell.status);
    case '$':
        return number_text(shell.pid);
    case '!':
        return shell.last_job ? number_text(shell.last_job) : "";
    case '#':
        return number_text(shell.argument_count - 1);
    case '0' ... '9':
        return name[0] - '0' < shell.argument_count ? shell.arguments[name[0] - '0'] : "";
    default:
        return getenv(name) ?: "";
    }
}

/* `text` follows a $. Returns how much of it was used. A value is never split or matched. */
static size_t add_variable(struct expansion *result, const char *text)
{
    bool braces = text[0] == '{';
    const char *name = text + braces;
    size_t length = name[0] && strchr("?$!#0123456789", name[0]) ? 1 : name_length(name);

    if (length == 0 || (braces && name[length] != '}')) {
        add_character(result, '$', true);
        return 0;
    }
    for (const char *value = value_of(name, length); *value; value++)
        add_character(result, *value, true);
    return length + 2 * braces;
}

/* The parser has seen to it that quotes are closed, and that no backslash is left at the end. */
static struct expansion expand(const char *word)
{
    struct expansion result = {0};
    char quote = 0;

    while (*word) {
        char character = *word++;

        if (quote ? character == quote : character == '\'' || character == '"') {
            quote = quote ? 0 : character;
            result.has_quotes = true;
        } else if (character == '\\' && (!quote || (quote == '"' && strchr("$`\"\\", *word)))) {
            add_character(&result, *word++, true);
        } else if (character == '$' && quote != '\'') {
            word += add_variable(&result, word);
        } else {
            add_character(&result, character, quote);
        }
    }
    return result;
}

static bool add_matches(const char *pattern, struct words *arguments)
{
    glob_t matches = {0};

    glob(pattern, 0, NULL, &matches);

    size_t count = matches.gl_pathc;

    for (size_t i = 0; i < count; i++)
        words_add(arguments,
                  strcpy(allocate(strlen(matches.gl_pathv[i]) + 1), matches.gl_pathv[i]));
    globfree(&matches);
    return count > 0;
}

/* A pattern that matches nothing stays as it is. An empty word counts only if it has quotes. */
void expand_word(const char *word, struct words *arguments)
{
    struct expansion result = expand(word);
    bool matched = result.has_wildcard && add_matches(result.pattern.characters, arguments);

    if (!matched && (result.plain.length > 0 || result.has_quotes))
        words_add(arguments, text_take(&result.plain));
    free(result.plain.characters);
    free(result.pattern.characters);
}

char *expand_target(const char *word)
{
    struct expansion result = expand(word);

    free(result.pattern.characters);
    return text_take(&result.plain);
}
