/* sort: fill an array, quicksort it and check it, then say what the pager did meanwhile. */
#include "user/bin/utility.h"

#include <faultline.h>
#include <inttypes.h>

enum {
    DEFAULT_KIB = 4096,
    MOST_KIB = 1024 * 1024
};

static void fill(uint32_t *numbers, size_t count)
{
    uint32_t state = 1;

    /* A xorshift generator: every run sorts the same numbers. */
    for (size_t i = 0; i < count; i++) {
        state ^= state << 13;
        state ^= state >> 17;
        state ^= state << 5;
        numbers[i] = state;
    }
}

/* The same for the same numbers in any order, so it shows whether a page was lost or damaged. */
static uint64_t checksum(const uint32_t *numbers, size_t count)
{
    uint64_t sum = 0;

    for (size_t i = 0; i < count; i++)
        sum += (uint64_t)numbers[i] * numbers[i];
    return sum;
}

/* Returns how many numbers the lower part has. Only two pages are in use at a time. */
static size_t partition(uint32_t *numbers, size_t count)
{
    uint32_t pivot = numbers[(count - 1) / 2];

    for (size_t low = 0, high = count - 1;; low++, high--) {
        while (numbers[low] < pivot)
            low++;
        while (numbers[high] > pivot)
            high--;
        if (low >= high)
            return high + 1;

        uint32_t held = numbers[low];

        numbers[low] = numbers[high];
        numbers[high] = held;
    }
}

/* Once a part fits in memory, it is sorted with no more faults. */
static void quicksort(uint32_t *numbers, size_t count)
{
    if (count < 2)
        return;

    size_t lower = partition(numbers, count);

    quicksort(numbers, lower);
    quicksort(numbers + lower, count - lower);
}

static void check(const uint32_t *numbers, size_t count, uint64_t expected_sum)
{
    for (size_t i = 1; i < count; i++)
        if (numbers[i - 1] > numbers[i])
            errx(FAILED, "number %zu is out of order", i);
    if (checksum(numbers, count) != expected_sum)
        errx(FAILED, "the array no longer holds the numbers that it was given");
}

static void print_plan(long kib, size_t count)
{
    struct memory_info memory;

    printf("Sorting %zu numbers (%ld KiB)", count, kib);
    if (faultline_memory_info(&memory) == 0) {
        unsigned room = memory.frames * KIB_PER_PAGE;

        printf(" in %u frames (%u KiB), policy %s.\n", memory.frames, room, memory.policy);
        if ((unsigned)kib > room)
            printf("The array is %.1f times the size of memory.\n", (double)kib / room);
    } else {
        puts(".");
    }
}

static void print_summary(const struct counters *before, const struct counters *after)
{
#define CHANGE(counter) (after->counter - before->counter)
#define ROW             "  %-23s %9" PRIu64
    puts("\nWhat the pager did:");
    printf(ROW "   %" PRIu64 " waited for the disk\n", "page faults", CHANGE(page_faults),
           CHANGE(major_faults));
    printf(ROW "   on first touch\n", "pages zero-filled", CHANGE(zero_fills));
    printf(ROW "   %" PRIu64 " were clean and needed no write\n", "pages evicted",
           CHANGE(evictions), CHANGE(clean_evictions));
    printf(ROW "\n", "pages written to swap", CHANGE(swap_outs));
    printf(ROW "\n", "pages read from swap", CHANGE(swap_ins));
    printf(ROW "   program text and data\n", "pages read from files", CHANGE(file_reads));
    printf(ROW "   %" PRIu64 " reads, %" PRIu64 " writes\n", "disk commands",
           CHANGE(disk_reads) + CHANGE(disk_writes), CHANGE(disk_reads), CHANGE(disk_writes));
    if (CHANGE(clock_scanned) > 0)
        printf(ROW "   examining %" PRIu64 " frames\n", "turns of the clock hand",
               CHANGE(clock_revolutions), CHANGE(clock_scanned));
#undef ROW
#undef CHANGE
}

int main(int argc, char **argv)
{
    if (argc > 2)
        usage("sort [KIB]");

    long kib = argc == 2 ? whole_number(argv[1], "the size in KiB", 1, MOST_KIB) : DEFAULT_KIB;
    size_t count = kib * 1024 / sizeof(uint32_t);
    uint32_t *numbers = malloc(count * sizeof(*numbers));
    struct counters before, after;

    if (!numbers)
        err(FAILED, "cannot allocate %ld KiB", kib);
    print_plan(kib, count);

    bool counting = faultline_counters(&before) == 0;

    fill(numbers, count);

    uint64_t sum = checksum(numbers, count);

    quicksort(numbers, count);
    check(numbers, count, sum);
    counting = counting && faultline_counters(&after) == 0;

    puts("Sorted and checked: every number is there, and in order.");
    if (counting)
        print_summary(&before, &after);
    free(numbers);
    return finish(0);
}
