/*
 * refs FILE PAGES steps|totals: the guest's half of `faultline refs`, which writes FILE and reads
 * the lines printed here. tools/faultlib/simulation/outcome.py describes them.
 *
 * It has no C library, so that a first `faultline refs` has only the kernel to build.
 */
#include "kernel/abi/refs.h"
#include "user/freestanding.h"

#include <stdbool.h>

enum {
    PAGE_WORDS = 1024,
    MOST_PAGES = 1 << 18,
    PROGRESS_STRIDE = 1024,
    STDOUT = 1,
    STDERR = 2,
    READ_AND_WRITE = 3,       /* mmap's protection */
    PRIVATE_ANONYMOUS = 0x22, /* and its flags */
    DONT_NEED = 4,            /* for madvise */
    LAST_ERROR = 4095
};

struct action {
    uint32_t page;
    enum {
        READ,
        WRITE,
        RELEASE
    } kind;
    uint32_t next_use;
};

static volatile uint32_t (*pages)[PAGE_WORDS];
static uint32_t last_stored[MOST_PAGES];
static uint32_t output = STDOUT;

static void print(const char *text)
{
    static char line[1024];
    static uint32_t length;

    for (; *text; text++) {
        line[length++] = *text;
        if (*text == '\n' || length == sizeof(line)) {
            CALL(write, output, (uint32_t)line, length);
            length = 0;
        }
    }
}

/* With a space before it. */
static void print_number(int32_t number)
{
    char digits[sizeof("2147483648")] = {0}, *first = &digits[sizeof(digits) - 1];
    uint32_t rest = number < 0 ? -number : number;

    do
        *--first = '0' + rest % 10;
    while (rest /= 10);
    print(number < 0 ? " -" : " ");
    print(first);
}

static void print_line(const char *text, int32_t number)
{
    print(text);
    print_number(number);
    print("\n");
}

static _Noreturn void leave(uint32_t status)
{
    CALL(exit_group, status);
    __builtin_unreachable();
}

static _Noreturn void fail(const char *message, int32_t number)
{
    output = STDERR;
    print_line(message, number);
    leave(1);
}

/* The result of a system call that must succeed. */
static uint32_t checked(uint32_t result)
{
    if (result >= (uint32_t)-LAST_ERROR)
        fail("refs: a system call failed with error", -result);
    return result;
}

static void print_step(const struct refs_step *step)
{
    struct refs_frame frame = {0};
    int count = 0, hand = REFS_NONE;

    for (; CALL(refs_frame, count, (uint32_t)&frame) == 0; count++)
        if (frame.under_hand)
            hand = count;
    print("step");
    print_number(step->faults);
    print_number(step->write_backs);
    print_number(step->ticks);
    print_number(step->victim);
    print_number(hand);
    for (int n = 0; n < count; n++) {
        checked(CALL(refs_frame, n, (uint32_t)&frame));
        print_number(frame.page < 0 ? -1 : frame.page * 4 + frame.dirty * 2 + frame.accessed);
    }
    print("\n");
}

/* Exactly one load or store. */
static struct refs_step reference(const struct action *action, uint32_t time)
{
    volatile uint32_t *word = pages[action->page];
    struct refs_step step = {0};

    if (action->kind == WRITE)
        *word = last_stored[action->page] = time;
    else if (*word != last_stored[action->page])
        fail("refs: a page had lost its contents at reference", time);
    checked(CALL(refs_step, (uint32_t)word, action->next_use, (uint32_t)&step));
    return step;
}

static void release(uint32_t page)
{
    CALL(madvise, (uint32_t)pages[page], sizeof(pages[page]), DONT_NEED);
    last_stored[page] = 0;
}

/* Null at the end of the file. */
static const struct action *next_action(uint32_t file)
{
    static struct action batch[256];
    static uint32_t count, taken;

    if (taken == count) {
        count = checked(CALL(read, file, (uint32_t)batch, sizeof(batch))) / sizeof(*batch);
        taken = 0;
    }
    return count ? &batch[taken++] : 0;
}

static void run_string(uint32_t file, bool with_steps)
{
    uint32_t time = 0, faults = 0, write_backs = 0, background_writes = 0;

    for (const struct action *action; (action = next_action(file));) {
        if (action->kind == RELEASE) {
            release(action->page);
            continue;
        }

        struct refs_step step = reference(action, ++time);

        faults += step.faults;
        write_backs += step.write_backs;
        background_writes += step.background_writes;
        if (with_steps)
            print_step(&step);
        if (time % PROGRESS_STRIDE == 0)
            print_line("progress", time);
    }
    print("totals");
    print_number(faults);
    print_number(write_backs);
    print_line("", background_writes);
}

static __attribute__((used)) _Noreturn void start(char **argv, int argc)
{
    if (argc != 4) {
        output = STDERR;
        print("refs: this is a part of `faultline refs`; run that on the host\n");
        leave(2);
    }

    uint32_t file = checked(CALL(open, (uint32_t)argv[1])), count = 0;

    for (const char *digit = argv[2]; *digit; digit++)
        count = count * 10 + (*digit - '0');
    if (count > MOST_PAGES)
        fail("refs: PAGES may be at most", MOST_PAGES);
    pages = (void *)checked(
        CALL(mmap2, 0, count * sizeof(*pages), READ_AND_WRITE, PRIVATE_ANONYMOUS, -1));
    checked(CALL(refs_begin, (uint32_t)pages));
    run_string(file, argv[3][0] == 's');
    leave(0);
}

/* The stack starts with argc, and then the arguments. */
__asm__(".globl _start; _start: pop %eax; mov %esp, %edx; push %eax; push %edx; call start");
