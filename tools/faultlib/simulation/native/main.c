/*
 * Runs one reference string under one policy. `faultline sim` builds this and calls it as
 *
 *     simulator FILE POLICY FRAMES steps|totals [KEY=VALUE...]
 *     simulator                                     (lists the tunables)
 *
 * tools/faultlib/simulation/engine.py writes FILE, and outcome.py describes the lines printed.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "kernel/lib/tunable.h"
#include "tools/faultlib/simulation/native/memory.h"

#define PROGRESS_STRIDE 1024  /* references between two looks at the clock */
#define WINDOW          65536 /* references that are in memory at once */
#define HEADER_WORDS    3

static uint32_t tick = 4;
TUNABLE(tick, "tick", 1, UINT32_MAX);

static uint32_t new_page_accessed = 1;
TUNABLE(new_page_accessed, "new_page_accessed", 0, 1);

/* The program gave a page back, just before reference number `time`. */
struct release {
    uint32_t time;
    uint32_t page;
};

static struct {
    uint32_t page_count, length, release_count;
    FILE *file;
    struct release *releases;
    uint32_t *next_use; /* of each reference's page; NULL unless the policy needs it */
} string;

/* What one reference caused. */
struct step {
    bool fault, write_back, tick;
    uint32_t victim;
};

static struct pool pool;
static struct frame **page_table;

/* Read `count` words of the file, after the first `skipped`. */
static void read_words(void *words, size_t skipped, size_t count)
{
    if (fseek(string.file, (long)(skipped * sizeof(uint32_t)), SEEK_SET) != 0 ||
        fread(words, sizeof(uint32_t), count, string.file) != count)
        panic("the reference string is cut short");
}

static void open_string(const char *path)
{
    uint32_t header[HEADER_WORDS];

    string.file = fopen(path, "rb");
    if (!string.file)
        panic("cannot open %s", path);
    read_words(header, 0, HEADER_WORDS);
    string.page_count = header[0];
    string.length = header[1];
    string.release_count = header[2];
    string.releases = allocate(string.release_count, sizeof(struct release));
    read_words(string.releases, HEADER_WORDS + string.length, 2 * (size_t)string.release_count);
}

/* Twice the page, plus 1 for a write. The string stays in its file, since it may be huge. */
static uint32_t reference_at(uint32_t time)
{
    static uint32_t window[WINDOW], window_start = UINT32_MAX;
    uint32_t start = time - time % WINDOW;

    if (start != window_start)
        read_words(window, HEADER_WORDS + start, MIN(string.length - start, WINDOW));
    window_start = start;
    return window[time - start];
}

static void find_next_uses(void)
{
    uint32_t *upcoming = allocate(string.page_count, sizeof(uint32_t));
    uint32_t releases = string.release_count;

    for (uint32_t page = 0; page < string.page_count; page++)
        upcoming[page] = NEVER_USED_AGAIN;
    string.next_use = allocate(string.length, sizeof(uint32_t));
    for (uint32_t time = string.length; time-- > 0;) {
        uint32_t page = reference_at(time) / 2;

        while (releases > 0 && string.releases[releases - 1].time > time)
            upcoming[string.releases[--releases].page] = NEVER_USED_AGAIN;
        string.next_use[time] = upcoming[page];
        upcoming[page] = time;
    }
    free(upcoming);
}

static void unmap(uint32_t page, bool evicted)
{
    if (page_table[page])
        memory_free(page_table[page], evicted);
    page_table[page] = NULL;
}

static struct step reference(uint32_t page, bool write)
{
    const struct policy *policy = memory.policy;
    struct step step = {.fault = !page_table[page], .victim = NO_PAGE};

    if (step.fault && pool.size == memory.frame_count) {
        struct frame *victim = memory_pick_victim(&pool);

        step.victim = victim->page;
        step.write_back = victim->dirty;
        unmap(victim->page, true);
    }
    if (step.fault)
        page_table[page] = memory_load(&pool, page);
    struct frame *frame = page_table[page];

    frame->accessed = !step.fault || new_page_accessed;
    frame->dirty |= write;
    if (string.next_use)
        frame->next_use = string.next_use[memory.time];
    if (policy->referenced) {
        frame->accessed = false;
        policy->referenced(&pool, frame);
    }
    step.tick = policy->tick && (memory.time + 1) % tick == 0;
    if (step.tick)
        policy->tick(&pool);
    return step;
}

static void print_step(struct step step)
{
    int hand = -1;

    POOL_FOR_EACH(frame, &pool)
        hand += pool.scanned > 0 && frame <= hand_peek(&pool);
    printf("step %d %d %d %" PRId32 " %d", step.fault, step.write_back, step.tick,
           (int32_t)step.victim, hand);
    POOL_FOR_EACH(frame, &pool)
        printf(" %" PRIu32, frame->page * 4 + frame->dirty * 2 + frame->accessed);
    for (uint32_t n = pool.size; n < memory.frame_count; n++)
        printf(" -1");
    putchar('\n');
}

static void print_progress(void)
{
    static clock_t last;

    if (clock() - last > CLOCKS_PER_SEC / 4) {
        last = clock();
        printf("progress %" PRIu32 "\n", memory.time);
        fflush(stdout);
    }
}

static void simulate(bool with_steps)
{
    uint32_t faults = 0, write_backs = 0, background_writes = 0, released = 0;

    page_table = allocate(string.page_count, sizeof(struct frame *));
    for (; memory.time < string.length; memory.time++) {
        while (released < string.release_count && string.releases[released].time == memory.time)
            unmap(string.releases[released++].page, false);
        uint32_t word = reference_at(memory.time);
        struct step step = reference(word / 2, word % 2);

        faults += step.fault;
        write_backs += step.write_back;
        background_writes += memory_finish_writes();
        if (with_steps)
            print_step(step);
        if (memory.time % PROGRESS_STRIDE == 0)
            print_progress();
    }
    printf("totals %" PRIu32 " %" PRIu32 " %" PRIu32 "\n", faults, write_backs, background_writes);
}

static void set_tunable(char *setting)
{
    const struct tunable *tunable = tunable_find(strsep(&setting, "="));

    if (!tunable || !setting || !tunable_set(tunable, setting))
        panic("a setting has a value that its tunable does not take");
}

int main(int argc, char **argv)
{
    if (argc < 5) {
        for (size_t n = 0; tunable_at(n); n++) {
            const struct tunable *tunable = tunable_at(n);

            printf("%s %" PRIu32 " %" PRIu32 "\n", tunable->key, tunable->least, tunable->most);
        }
        return 0;
    }
    for (int i = 5; i < argc; i++)
        set_tunable(argv[i]);
    open_string(argv[1]);
    memory_init(argv[2], (uint32_t)strtoul(argv[3], NULL, 10));
    if (memory.policy->needs_future)
        find_next_uses();
    simulate(strcmp(argv[4], "steps") == 0);
    return 0;
}
