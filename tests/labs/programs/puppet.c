/*
 * puppet [SCRIPT]: touches memory as the grader says. tests/labs/script.h has the conversation.
 *
 * It has no C library and keeps its own state on the stack, so it touches no page unasked.
 */
#include "kernel/abi/refs.h"
#include "kernel/abi/syscalls.h"
#include "tests/labs/script.h"

enum {
    PAGE_WORDS = 1024,
    PROCESSES = 4
};

typedef volatile uint32_t page[PAGE_WORDS];

/* The grader finds these two in the program's file by their first words, and randomises them. */
__attribute__((aligned(sizeof(page)))) const uint32_t constants[24 * PAGE_WORDS] = {0xc0a57a27};
__attribute__((aligned(sizeof(page)))) uint32_t variables[12 * PAGE_WORDS + 64] = {0x7a21ab1e};

/* The bss. It starts within the last page of `variables`. */
uint32_t zeros[PAGE_WORDS];

struct puppet {
    uint32_t self;
    int turns[PROCESSES][2]; /* a pipe for each process, on which it waits for its turn */
};

static uint32_t system_call(uint32_t number, const uint32_t arg[6])
{
    __asm__ volatile("push %%ebp; mov 20(%%edi), %%ebp; mov 16(%%edi), %%edi; int $0x80; pop %%ebp"
                     : "+a"(number), "+D"(arg)
                     : "b"(arg[0]), "c"(arg[1]), "d"(arg[2]), "S"(arg[3])
                     : "memory");
    return number;
}

#define CALL(name, ...) system_call(SYS_##name, (const uint32_t[6]){__VA_ARGS__})

static void say(uint32_t number)
{
    char text[9] = {[8] = ' '};

    for (int i = 0; i < 8; i++)
        text[i] = "0123456789abcdef"[number >> (28 - 4 * i) & 15];
    CALL(write, 1, (uint32_t)text, sizeof(text));
}

static void fill(page *pages, uint32_t count, uint32_t key)
{
    for (uint32_t n = 0; n < count; n++, key += 0x9e3779b9)
        for (uint32_t i = 0; i < PAGE_WORDS; i++)
            pages[n][i] = key + i * (key >> 7);
}

static void say_checksums(page *pages, uint32_t count)
{
    for (uint32_t n = 0; n < count; n++) {
        uint32_t sum = 0;

        for (uint32_t i = 0; i < PAGE_WORDS; i++)
            sum += pages[n][i] * (2 * i + 1);
        say(sum);
    }
}

/* Load from the pages that a file lists, a byte each. Returns the sum of what was loaded. */
static uint32_t replay(page *pages, uint32_t file)
{
    uint32_t sum = 0;
    struct refs_step step;

    for (uint8_t n = 0; CALL(read, file, (uint32_t)&n, 1) == 1;) {
        sum += pages[n][0];
        CALL(refs_step, (uint32_t)pages[n], UINT32_MAX, (uint32_t)&step);
    }
    return sum;
}

static void give_turn(const struct puppet *puppet, uint32_t process)
{
    CALL(write, puppet->turns[process][1], (uint32_t) "!", 1);
}

static void wait_for_turn(const struct puppet *puppet)
{
    char token;

    CALL(read, puppet->turns[puppet->self][0], (uint32_t)&token, 1);
}

/* With an address, the parent stores `value` there before fork and its complement right after. */
static uint32_t fork_process(struct puppet *puppet, uint32_t child, volatile uint32_t *address,
                             uint32_t value)
{
    if (address)
        *address = value;

    uint32_t pid = CALL(fork, 0);

    if (pid == 0) {
        puppet->self = child;
        wait_for_turn(puppet);
    } else if (address) {
        *address = ~value;
    }
    return pid;
}

/* These commands are system calls, with their arguments as they come. */
static uint32_t pass_on(const struct command *command)
{
    static const struct {
        const char *word;
        uint32_t number;
    } calls[] = {
        {"mmap", SYS_mmap2},      {"munmap", SYS_munmap},       {"mprotect", SYS_mprotect},
        {"msync", SYS_msync},     {"madvise", SYS_madvise},     {"mlock", SYS_mlock},
        {"read", SYS_read},       {"write", SYS_write},         {"close", SYS_close},
        {"wait", SYS_wait4},      {"ftruncate", SYS_ftruncate}, {"limit", SYS_refs_begin},
        {"quit", SYS_exit_group}, {"yield", SYS_sched_yield},
    };

    for (uint32_t i = 0; i < sizeof(calls) / sizeof(calls[0]); i++)
        if (command_is(command, calls[i].word))
            return system_call(calls[i].number, command->arg);
    return CALL(exit_group, 2);
}

static void obey(struct puppet *puppet, const struct command *command)
{
    const uint32_t *arg = command->arg;
    page *address = (page *)arg[0];

    if (command_is(command, "load")) {
        say(**address);
    } else if (command_is(command, "store")) {
        **address = arg[1];
    } else if (command_is(command, "fill")) {
        fill(address, arg[1], arg[2]);
    } else if (command_is(command, "sum")) {
        say_checksums(address, arg[1]);
    } else if (command_is(command, "replay")) {
        say(replay(address, arg[1]));
    } else if (command_is(command, "where")) {
        say((uint32_t)constants);
        say((uint32_t)variables);
    } else if (command_is(command, "open")) {
        say(CALL(open, (uint32_t) "/data", arg[0]));
    } else if (command_is(command, "fork")) {
        say(fork_process(puppet, arg[0], (uint32_t *)arg[1], arg[2]));
    } else if (command_is(command, "switch")) {
        give_turn(puppet, arg[0]);
        wait_for_turn(puppet);
    } else if (command_is(command, "exit")) {
        give_turn(puppet, arg[0]);
        CALL(exit_group, 0);
    } else {
        say(pass_on(command));
    }
}

int main(int argc, char **argv)
{
    struct puppet puppet = {0};
    struct command command = {0};

    /* In place of standard input, so that the other descriptors get the same numbers. */
    if (argc > 1) {
        CALL(close, 0);
        CALL(open, (uint32_t)argv[1]);
    }
    for (int process = 0; process < PROCESSES; process++)
        CALL(pipe, (uint32_t)puppet.turns[process]);
    while (CALL(read, 0, (uint32_t)command.text, COMMAND_SIZE) == COMMAND_SIZE) {
        command_parse(&command);
        obey(&puppet, &command);
        CALL(write, 1, (uint32_t) "\n", 1);
    }
    return (int)CALL(exit_group, 0);
}

/* The stack starts with argc, and argv follows it. */
__asm__(".globl _start; _start: pop %eax; push %esp; push %eax; call main");
