/* What other processes can do while one waits for the disk. Meant for 32 frames. */
#include <sched.h>

#include "tests/support/cases.h"
#include "tests/support/inspect.h"

/* A kernel that polls the disk fails after this many faults, instead of hanging the test. */
#define MAX_FAULTS 20000

static bool waits_for_disk(const struct process_info *process)
{
    return strcmp(process->state, "disk") == 0;
}

/* Yield until the process is asleep on the disk, and return its state then. */
static struct process_info await_disk_wait(pid_t pid)
{
    for (;;) {
        struct process_info process = process_now(pid);

        if (waits_for_disk(&process))
            return process;
        CHECK(process.page_faults < MAX_FAULTS && strcmp(process.state, "exited") != 0);
        sched_yield();
    }
}

static pid_t start_pager(char *pages, volatile uint32_t *progress)
{
    return SPAWN(for (;; ++*progress) fill_pages(pages + *progress % MANY_PAGES * PAGE, 1, 0));
}

/* Some work is done wholly within one wait: the pager is on the same fault before and after. */
static void computing_goes_on(void)
{
    volatile uint32_t *progress = map_shared(1);
    pid_t pager = start_pager(map_filled(MANY_PAGES, 0), progress);

    for (int overlaps = 0; overlaps < 20;) {
        struct process_info before = await_disk_wait(pager);
        uint32_t pages_before = *progress;

        for (volatile int work = 0; work < 500; work++)
            continue;
        struct process_info after = process_now(pager);

        overlaps += waits_for_disk(&after) && after.page_faults == before.page_faults &&
                    *progress == pages_before;
    }
    stop(pager);
}

/* The other way round: a process that never yields does not starve one that pages. */
static void paging_goes_on(void)
{
    volatile uint32_t *progress = map_shared(1);
    pid_t pager = start_pager(map_filled(MANY_PAGES, 0), progress);

    while (*progress < 16)
        continue;
    CHECK(process_now(pager).major_faults > 0);
    stop(pager);
}

static void killed_in_the_middle_of_a_transfer(void)
{
    char *mappings[] = {map_private(MANY_PAGES), map_shared(MANY_PAGES),
                        map_file(create_file("data", MANY_PAGES, 0), MANY_PAGES, MAP_SHARED)};

    for (size_t i = 0; i < COUNT_OF(mappings); i++) {
        fill_pages(mappings[i], MANY_PAGES, 0);
        for (uint32_t faults = 0; faults < 60; faults += 7) {
            pid_t victim = SPAWN(for (;;) fill_pages(mappings[i], MANY_PAGES, 0));

            while (await_disk_wait(victim).page_faults < faults)
                sched_yield();
            stop(victim);
        }
        CHECK_PAGES(mappings[i], MANY_PAGES, 0);
    }
}

static const struct test_case cases[] = {
    {CASE(computing_goes_on)},
    {CASE(paging_goes_on)},
    {CASE(killed_in_the_middle_of_a_transfer)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
