/*
 * The shell. input.c supplies characters, parse.c makes a line of them into a list of commands,
 * expand.c turns words into arguments, and run.c and builtin.c carry the commands out.
 */
#pragma once

#include "user/bin/utility.h"

/* A redirection names a descriptor by one digit. The shell keeps its own above those. */
enum {
    FIRST_PRIVATE_FD = 10
};

/* A growing string, and a growing vector of strings. Both are terminated, once they hold any. */
struct text {
    char *characters;
    size_t length;
};

struct words {
    char **items;
    size_t count;
};

enum redirection_kind {
    READ_FILE,
    WRITE_FILE,
    APPEND_FILE,
    COPY_DESCRIPTOR
};

struct redirection {
    struct redirection *next;
    enum redirection_kind kind;
    int fd;
    char *target;
};

/* What follows a command. */
enum connector {
    THEN,
    PIPE,
    AND,
    OR,
    BACKGROUND
};

/* Words and targets are as they were typed, quotes and all, until the command runs. */
struct command {
    struct command *next;
    enum connector connector;
    struct words words;
    struct redirection *redirections;
};

extern struct shell {
    bool interactive;
    int status;       /* $? */
    pid_t pid;        /* $$ */
    pid_t last_job;   /* $! */
    char **arguments; /* $0, $1 ... */
    int argument_count;
} shell;

/* memory.c. Running out of memory ends the shell. */
void *allocate(size_t size);
void text_add(struct text *text, char character);
char *text_take(struct text *text);
void words_add(struct words *words, char *word);
void words_free(struct words *words);
void commands_free(struct command *list);

/* input.c */
void input_from_string(const char *string);
void input_from_file(int fd, const char *name);
int input_peek(void);
int input_next(void);
void input_start_command(void);
void input_report(const char *problem);

/* parse.c. An empty line gives an empty list. */
enum parse_result {
    PARSED,
    SYNTAX_ERROR,
    END_OF_INPUT
};
enum parse_result parse_line(struct command **list);

/* expand.c. A word becomes any number of arguments, but exactly one target. */
void expand_word(const char *word, struct words *arguments);
char *expand_target(const char *word);
size_t name_length(const char *text);

/* run.c */
void run_list(const struct command *list);

/* jobs.c. Waiting gives the exit status, or NOT_FOUND if `pid` is no job. */
void jobs_add(pid_t pid);
void jobs_forget(void);
void jobs_collect(void);
int jobs_wait(pid_t pid);
void jobs_wait_all(void);

/* builtin.c. A builtin returns its exit status. */
typedef int builtin_function(int argc, char **argv);
builtin_function *builtin_find(const char *name);
