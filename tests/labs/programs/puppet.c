/*
 * Touches memory as the grader says. tests/labs/script.h has the conversation.
 *
 * It has no C library and keeps its own state on the stack, so it touches no page unasked.
 */
#include "kernel/abi/refs.h"
#include "tests/labs/script.h"
#include "user/freestanding.h"

#define PAGE_WORDS 1024

typedef volatile uint32_t page[PAGE_WORDS];

/* The grader finds these two in the program's file by their first words, and randomises them. */
__attribute__((aligned(sizeof(page)))) const uint32_t constants[24 * PAGE_WORDS] = {0xc0a57a27};
__attribute__((aligned(sizeof(page)))) uint32_t variables[12 * PAGE_WORDS + 64] = {0x7a21ab1e};

/* The bss. It starts within the last page of `variables`. */
uint32_t zeros[PAGE_WORDS];

extern const volatile char code_start[] __asm__("__executable_start");
extern const volatile char code_end[] __asm__("etext");

static void fill(page *pages, uint32_t count, uint32_t key, uint32_t gap)
{
    for (uint32_t n = 0; n < count; n++, key += 0x9e3779b9, pages += 1 + gap)
        for (uint32_t i = 0; i < PAGE_WORDS; i++)
            (*pages)[i] = key + i * (key >> 7);
}

static uint32_t checksum(page words)
{
    uint32_t sum = 0;

    for (uint32_t i = 0; i < PAGE_WORDS; i++)
        sum += words[i] * (2 * i + 1);
    return sum;
}

/* Add up the checksums of up to twelve pages, whose numbers come two to a word. */
static uint32_t visit(page *pages, const uint32_t pairs[6])
{
    uint32_t sum = 0;

    for (uint32_t i = 0; i < 12; i++) {
        uint16_t n = pairs[i / 2] >> i % 2 * 16;

        if (n != UINT16_MAX)
            sum += checksum(pages[n]);
    }
    return sum;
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

/* With an address, the parent stores `value` there before fork and its complement right after. */
static uint32_t fork_process(volatile uint32_t *address, uint32_t value)
{
    if (address)
        *address = value;

    uint32_t pid = CALL(fork, 0);

    if (pid != 0 && address)
        *address = ~value;
    return pid;
}

/* These commands are system calls, with their arguments as they come. */
static uint32_t pass_on(const struct command *command)
{
    static const struct {
        const char *word;
        uint32_t number;
    } calls[] = {
        {"mmap", SYS_mmap2},        {"munmap", SYS_munmap},
        {"mprotect", SYS_mprotect}, {"msync", SYS_msync},
        {"madvise", SYS_madvise},   {"mlock", SYS_mlock},
        {"munlock", SYS_munlock},   {"mremap", SYS_mremap},
        {"mincore", SYS_mincore},   {"pread", SYS_pread64},
        {"pwrite", SYS_pwrite64},   {"close", SYS_close},
        {"kill", SYS_kill},         {"ftruncate", SYS_ftruncate},
        {"limit", SYS_refs_begin},  {"exit", SYS_exit_group},
        {"getpid", SYS_getpid},     {"fail_allocation", SYS_fail_allocation},
    };

    for (uint32_t i = 0; i < sizeof(calls) / sizeof(calls[0]); i++)
        if (command_is(command, calls[i].word))
            return system_call(calls[i].number, command->arg);
    return CALL(exit_group, 2);
}

/* Returns how many numbers the answer has. */
static uint32_t obey(const struct command *command, uint32_t answer[ANSWER_MAX])
{
    const uint32_t *arg = command->arg;
    page *address = (page *)arg[0];

    answer[0] = 0;
    if (command_is(command, "sum")) {
        for (uint32_t n = 0; n < arg[1]; n++)
            answer[n] = checksum(address[n]);
        return arg[1];
    }
    if (command_is(command, "load"))
        answer[0] = **address;
    else if (command_is(command, "store"))
        **address = arg[1];
    else if (command_is(command, "fill"))
        fill(address, arg[1], arg[2], arg[3]);
    else if (command_is(command, "visit"))
        answer[0] = visit(address, &arg[1]);
    else if (command_is(command, "replay"))
        answer[0] = replay(address, arg[1]);
    else if (command_is(command, "open"))
        answer[0] = CALL(open, (uint32_t) "/data", arg[0]);
    else if (command_is(command, "fork"))
        answer[0] = fork_process((uint32_t *)arg[0], arg[1]);
    else if (command_is(command, "wait"))
        CALL(waitpid, arg[0], (uint32_t)answer);
    else
        answer[0] = pass_on(command);
    return 1;
}

int main(void)
{
    struct command command = {0};
    uint32_t answer[ANSWER_MAX];

    /* Now, so that no later command has to wait for the program's own code. */
    for (const volatile char *code = code_start; code < code_end; code += sizeof(page))
        (void)*code;
    answer[0] = (uint32_t)constants;
    answer[1] = (uint32_t)variables;
    for (uint32_t count = 2; CALL(lab_exchange, (uint32_t)answer, count, (uint32_t)&command) == 0;)
        count = obey(&command, answer);
    return (int)CALL(exit_group, 2);
}

__asm__(".globl _start; _start: call main");
