/* vmstat: the pager's activity, a line for each interval, or with -s its totals since boot. */
#include "user/bin/utility.h"

#include <faultline.h>
#include <inttypes.h>

enum {
    ROWS_PER_HEADING = 20
};

static void print_total(uint64_t value, const char *meaning)
{
    printf("%12" PRIu64 " %s\n", value, meaning);
}

static void print_totals(const struct counters *now)
{
    print_total(now->page_faults, "page faults");
    print_total(now->major_faults, "major faults, which waited for a page to be read");
    print_total(now->zero_fills, "pages filled with zeros");
    print_total(now->cow_copies, "pages copied on write");
    print_total(now->file_reads, "pages read from files");
    print_total(now->file_writes, "pages written to files");
    print_total(now->swap_ins, "pages read from swap");
    print_total(now->swap_outs, "pages written to swap");
    print_total(now->clock_scanned, "pages examined by the clock hand");
    print_total(now->clock_revolutions, "revolutions of the clock hand");
    print_total(now->evictions, "pages freed by eviction");
    print_total(now->clean_evictions, "of them clean, needing no write");
    print_total(now->disk_reads, "disk read commands");
    print_total(now->disk_writes, "disk write commands");
    print_total(now->peak_frames, "frames in use at the peak");
    print_total(now->context_switches, "context switches");
}

static void print_heading(void)
{
    puts("------- pages ------ ----------- faults ----------- --- swap ---- -- reclaim --");
    printf("%6s %6s %6s %7s %7s %7s %6s %6s %6s %6s %6s\n", "free", "cached", "swap", "all",
           "major", "zero", "cow", "in", "out", "scan", "freed");
}

static void print_row(const struct counters *before, const struct counters *now)
{
    struct memory_info memory;

    require_answer(faultline_memory_info(&memory));
    printf("%6u %6u %6u", memory.frames - memory.frames_used, memory.frames_cached,
           memory.slots_used);
#define PRINT_CHANGE(width, counter) printf(" %*" PRIu64, width, now->counter - before->counter)
    PRINT_CHANGE(7, page_faults);
    PRINT_CHANGE(7, major_faults);
    PRINT_CHANGE(7, zero_fills);
    PRINT_CHANGE(6, cow_copies);
    PRINT_CHANGE(6, swap_ins);
    PRINT_CHANGE(6, swap_outs);
    PRINT_CHANGE(6, clock_scanned);
    PRINT_CHANGE(6, evictions);
#undef PRINT_CHANGE
    putchar('\n');
}

/* The first row counts from boot. With `rows` 0 there is no last one. */
static void watch(struct timespec interval, long rows)
{
    struct counters before = {0}, now;

    for (long row = 0; (rows == 0 || row < rows) && !ferror(stdout); row++) {
        if (row > 0)
            nanosleep(&interval, NULL);
        require_answer(faultline_counters(&now));
        if (row % ROWS_PER_HEADING == 0)
            print_heading();
        print_row(&before, &now);
        before = now;
    }
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "-s") == 0) {
        struct counters now;

        require_answer(faultline_counters(&now));
        print_totals(&now);
    } else if (argc == 1) {
        watch((struct timespec){0}, 1);
    } else if (argc <= 3 && argv[1][0] != '-') {
        watch(duration(argv[1]), argc == 3 ? whole_number(argv[2], "the count", 1, LONG_MAX) : 0);
    } else {
        usage("vmstat [SECONDS [COUNT]], or vmstat -s");
    }
    return finish(0);
}
