/*
 * The grammar is flat: a line is commands with a connector after each, and a command is words and
 * redirections in any order. run.c gives the connectors their precedence.
 */
#include "user/bin/sh/shell.h"

#include <ctype.h>

/* The first thing wrong with the line that is being read. */
static const char *problem;

static void complain(const char *text)
{
    problem = problem ?: text;
}

static bool accept(int character)
{
    return input_peek() == character && input_next() == character;
}

static bool is_among(int character, const char *set)
{
    return character > 0 && strchr(set, character);
}

static bool at_line_end(void)
{
    return input_peek() == '\n' || input_peek() == EOF;
}

static bool at_word_end(void)
{
    return at_line_end() || is_among(input_peek(), " \t\r|&;<>");
}

static void skip_blanks_and_comment(void)
{
    while (is_among(input_peek(), " \t\r"))
        input_next();
    if (accept('#'))
        while (!at_line_end())
            input_next();
}

/* After a backslash. With a newline after it, both vanish. */
static void read_escaped(struct text *word)
{
    if (accept('\n'))
        return;
    text_add(word, '\\');
    text_add(word, input_peek() == EOF ? '\\' : input_next());
}

static void refuse_substitution(int character)
{
    if (character == '`' || (character == '$' && input_peek() == '('))
        complain("this shell has no command substitution");
}

/* After an opening quote, up to and including its partner. */
static void read_quoted(struct text *word, int quote)
{
    for (int character = 0; character != quote;) {
        character = input_next();
        if (character == EOF) {
            complain("a quote is not closed");
            return;
        }
        if (quote == '"')
            refuse_substitution(character);
        if (quote == '"' && character == '\\')
            read_escaped(word);
        else
            text_add(word, character);
    }
}

/* Returns NULL if there is no word here. */
static char *read_word(void)
{
    struct text word = {0};

    while (!problem && !at_word_end()) {
        int character = input_next();

        if (character == '\\') {
            read_escaped(&word);
            continue;
        }
        refuse_substitution(character);
        if (is_among(character, "()"))
            complain("this shell has no use for ( and ); put them in quotes");
        text_add(&word, character);
        if (is_among(character, "'\""))
            read_quoted(&word, character);
    }
    return word.characters;
}

/* At < or >. `fd` is the digit that stood before it, or -1. */
static struct redirection *read_redirection(int fd)
{
    struct redirection *redirection = allocate(sizeof(*redirection));
    bool reading = input_next() == '<';

    redirection->fd = fd >= 0 ? fd : reading ? STDIN_FILENO : STDOUT_FILENO;
    if (accept('&'))
        redirection->kind = COPY_DESCRIPTOR;
    else if (reading)
        redirection->kind = READ_FILE;
    else
        redirection->kind = accept('>') ? APPEND_FILE : WRITE_FILE;
    if (reading && input_peek() == '<')
        complain("this shell has no here-documents");
    skip_blanks_and_comment();
    redirection->target = read_word();
    if (!redirection->target)
        complain("a file name must follow < or >");
    return redirection;
}

static void read_command(struct command *command)
{
    struct redirection **last = &command->redirections;

    for (;;) {
        skip_blanks_and_comment();
        if (problem || at_line_end() || is_among(input_peek(), "|&;"))
            return;

        char *word = read_word();
        bool redirects = is_among(input_peek(), "<>");
        int fd = -1;

        if (redirects && word && isdigit((unsigned char)word[0]) && !word[1]) {
            fd = word[0] - '0';
            free(word);
        } else if (word) {
            words_add(&command->words, word);
        }
        if (redirects) {
            *last = read_redirection(fd);
            last = &(*last)->next;
        }
    }
}

static enum connector read_connector(void)
{
    if (accept('|'))
        return accept('|') ? OR : PIPE;
    if (accept('&'))
        return accept('&') ? AND : BACKGROUND;
    accept(';');
    return THEN;
}

/* Running the inside of a loop or a condition as plain commands would do harm. */
static void refuse_keyword(const char *word)
{
    static const char *const keywords[] = {"if", "for", "while", "until", "case", "{", NULL};

    for (const char *const *keyword = keywords; *keyword; keyword++)
        if (strcmp(word, *keyword) == 0)
            complain("this shell has no if, case, loops or groups; it has && and ||");
}

enum parse_result parse_line(struct command **list)
{
    struct command **last = list;
    bool unfinished = false; /* the last connector needs a command after it */

    *list = NULL;
    problem = NULL;
    if (input_peek() == EOF)
        return END_OF_INPUT;

    while (!problem) {
        skip_blanks_and_comment();
        if (at_line_end()) {
            if (input_next() == EOF && unfinished)
                complain("a command must follow |, && or ||");
            else if (!unfinished)
                return PARSED;
            continue;
        }

        struct command *command = *last = allocate(sizeof(*command));

        last = &command->next;
        read_command(command);
        if (command->words.count > 0)
            refuse_keyword(command->words.items[0]);
        else if (!command->redirections)
            complain("a command must come before |, & or ;");
        command->connector = read_connector();
        unfinished = command->connector != THEN && command->connector != BACKGROUND;
    }
    input_report(problem);
    commands_free(*list);
    return SYNTAX_ERROR;
}
