/*
 * refs FILE PAGES steps|totals: the guest's half of `faultline refs`, which writes FILE and reads
 * the lines printed here. tools/faultlib/simulation/outcome.py describes them.
 */
#include "user/bin/utility.h"

#include <abi/refs.h>
#include <faultline.h>
#include <sys/mman.h>

enum {
    PAGE_WORDS = 1024,
    PROGRESS_STRIDE = 1024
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
static uint32_t *last_stored;

static void print_step(const struct refs_step *step)
{
    struct refs_frame frame;
    int count = 0, hand = REFS_NONE;

    for (; _syscall(SYS_refs_frame, count, (long)&frame, 0, 0, 0, 0) == 0; count++)
        if (frame.under_hand)
            hand = count;
    printf("step %u %u %u %d %d", step->faults, step->write_backs, step->ticks, step->victim, hand);
    for (int n = 0; n < count; n++) {
        require_answer(_syscall(SYS_refs_frame, n, (long)&frame, 0, 0, 0, 0));
        printf(" %d", frame.page < 0 ? -1 : frame.page * 4 + frame.dirty * 2 + frame.accessed);
    }
    putchar('\n');
}

/* Exactly one load or store. */
static struct refs_step reference(const struct action *action, uint32_t time)
{
    volatile uint32_t *word = pages[action->page];
    struct refs_step step;

    if (action->kind == WRITE)
        *word = last_stored[action->page] = time;
    else if (*word != last_stored[action->page])
        errx(FAILED, "reference %u found that its page had lost its contents", time);
    require_answer(_syscall(SYS_refs_step, (long)word, action->next_use, (long)&step, 0, 0, 0));
    return step;
}

static void release(uint32_t page)
{
    madvise((void *)pages[page], sizeof(pages[page]), MADV_DONTNEED);
    last_stored[page] = 0;
}

static void run_string(FILE *file, bool with_steps)
{
    uint32_t time = 0, faults = 0, write_backs = 0, background_writes = 0;

    for (struct action action; fread(&action, sizeof(action), 1, file) == 1;) {
        if (action.kind == RELEASE) {
            release(action.page);
            continue;
        }

        struct refs_step step = reference(&action, ++time);

        faults += step.faults;
        write_backs += step.write_backs;
        background_writes += step.background_writes;
        if (with_steps)
            print_step(&step);
        if (time % PROGRESS_STRIDE == 0)
            printf("progress %u\n", time);
    }
    printf("totals %u %u %u\n", faults, write_backs, background_writes);
}

int main(int argc, char **argv)
{
    if (argc != 4)
        errx(WRONG_CALL, "this is a part of `faultline refs`; run that on the host");

    FILE *file = fopen(argv[1], "rb");
    size_t count = whole_number(argv[2], "the number of pages", 1, 1 << 18);

    if (!file)
        err(FAILED, "%s", argv[1]);
    last_stored = calloc(count, sizeof(*last_stored));
    pages = mmap(NULL, count * sizeof(*pages), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS,
                 -1, 0);
    if (!last_stored || pages == MAP_FAILED)
        err(FAILED, "cannot map %zu pages", count);
    require_answer(_syscall(SYS_refs_begin, (long)pages, 0, 0, 0, 0, 0));
    setvbuf(stdout, NULL, _IOLBF, 0);
    run_string(file, strcmp(argv[3], "steps") == 0);
    return finish(0);
}
