/* Prints what Faultline's own calls report of a known sweep. Only the first release's names. */
#include <faultline.h>
#include <stdio.h>
#include <sys/mman.h>

#define PAGES 48
#define PAGE  4096

static void sweep(volatile char *memory)
{
    for (int page = 0; page < PAGES; page++)
        memory[page * PAGE]++;
}

int main(void)
{
    char *pages =
        mmap(NULL, PAGES * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    struct counters before = {0}, after = {0};
    struct memory_info memory;
    struct process_info process;
    struct region_info region;
    struct page_info first, last;

    /* Nothing else is evicted while the counts are taken. */
    if (mlock(&before, sizeof(before)) || mlock(&after, sizeof(after)) || mlock(sweep, 1))
        return 1;
    sweep(pages);
    faultline_counters(&before);
    sweep(pages);
    if (faultline_counters(&after) || faultline_page_info(pages, &first) ||
        faultline_page_info(pages + (PAGES - 1) * PAGE, &last) || faultline_memory_info(&memory) ||
        faultline_process_info(0, &process))
        return 2;

    after.context_switches = before.context_switches; /* which follow the timer */
#define SHOW(name) printf(#name " %d\n", (int)(after.name - before.name));
    COUNTER_NAMES(SHOW)
    printf("pages %u %u %u\n", first.flags, last.flags, last.sharers);
    printf("memory %u %u %u %u %s\n", memory.frames, memory.frames_used, memory.slots,
           memory.textbook, memory.policy);
    printf("process %d %d %u %s %s\n", process.pid, process.parent, process.resident_pages,
           process.state, process.name);
    for (unsigned n = 0; faultline_region_info(0, n, &region) == 0; n++)
        printf("region %s %x %x %u %u\n", region.name, region.start, region.end, region.protection,
               region.shared);
    return 0;
}
