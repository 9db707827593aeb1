/* The shell's strings, vectors and lists. */
#include "user/bin/sh/shell.h"

static void *resize(void *block, size_t size)
{
    block = realloc(block, size);
    if (!block)
        errx(FAILED, "out of memory");
    return block;
}

/* The block is zeroed. */
void *allocate(size_t size)
{
    return memset(resize(NULL, size), 0, size);
}

void text_add(struct text *text, char character)
{
    text->characters = resize(text->characters, text->length + 2);
    text->characters[text->length++] = character;
    text->characters[text->length] = '\0';
}

/* Hand the string over to the caller, and leave `text` empty. */
char *text_take(struct text *text)
{
    char *string = text->characters ?: allocate(1);

    *text = (struct text){0};
    return string;
}

/* The vector takes over `word`. */
void words_add(struct words *words, char *word)
{
    words->items = resize(words->items, (words->count + 2) * sizeof(*words->items));
    words->items[words->count++] = word;
    words->items[words->count] = NULL;
}

void words_free(struct words *words)
{
    for (size_t i = 0; i < words->count; i++)
        free(words->items[i]);
    free(words->items);
}

void commands_free(struct command *list)
{
    while (list) {
        struct command *command = list;

        list = command->next;
        while (command->redirections) {
            struct redirection *redirection = command->redirections;

            command->redirections = redirection->next;
            free(redirection->target);
            free(redirection);
        }
        words_free(&command->words);
        free(command);
    }
}
