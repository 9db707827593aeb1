/* Does what each pair of arguments, ACTION OPERAND, says. For the tests of `faultline run`. */
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void copy(int from, int to)
{
    static char buffer[20000];
    ssize_t size;

    while ((size = read(from, buffer, sizeof buffer)) > 0)
        if (write(to, buffer, size) != size)
            exit(1);
    if (size < 0)
        exit(1);
}

static void save(const char *name, const char *text)
{
    int file = open(name, O_WRONLY | O_CREAT | O_APPEND, 0644);

    if (write(file, text, strlen(text)) < 0)
        exit(1);
}

/* Writes a recognisable line into each page, then checks them all. */
static void fill(int pages)
{
    char(*memory)[4096] = malloc(pages * sizeof *memory);
    char expected[32];

    for (int page = 0; page < pages; page++)
        sprintf(memory[page], "this is page %d.", page);
    for (int page = 0; page < pages; page++) {
        sprintf(expected, "this is page %d.", page);
        if (strcmp(memory[page], expected) != 0)
            exit(1);
    }
    free(memory);
}

static __attribute__((noinline)) void write_to(uintptr_t address)
{
    *(volatile int *)address = 1; /* the bad store */
}

static void perform(const char *action, char *operand)
{
    if (strcmp(action, "exit") == 0) {
        exit(atoi(operand));
    } else if (strcmp(action, "out") == 0) {
        puts(operand);
        fflush(stdout);
    } else if (strcmp(action, "err") == 0) {
        fprintf(stderr, "%s\n", operand);
    } else if (strcmp(action, "cat") == 0) {
        copy(strcmp(operand, "-") == 0 ? STDIN_FILENO : open(operand, O_RDONLY), STDOUT_FILENO);
    } else if (strcmp(action, "save") == 0) {
        save(operand, "saved\n");
    } else if (strcmp(action, "fill") == 0) {
        fill(atoi(operand));
    } else if (strcmp(action, "store") == 0) {
        write_to(strtoul(operand, NULL, 0));
    } else if (strcmp(action, "tty") == 0) {
        printf("tty %s: %d\n", operand, isatty(atoi(operand)));
    } else if (strcmp(action, "exec") == 0) {
        execl(operand, operand, "store", "0", NULL);
    } else if (strcmp(action, "forever") == 0) {
        for (;;)
            if (*operand)
                puts(operand);
    } else {
        exit(2);
    }
}

int main(int argc, char **argv)
{
    for (int i = 1; i + 1 < argc; i += 2)
        perform(argv[i], argv[i + 1]);
    return 0;
}
