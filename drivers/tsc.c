#include "drivers/tsc.h"

#include "drivers/pit.h"

#define MEASURED_COUNTS 4000 /* of the timer; being one out is 0.025% */
#define READING_TRIES   8

uint64_t tsc_start, tsc_period;

/* Both counters at one moment. */
struct reading {
    uint64_t cycle;
    uint16_t counts_left;
};

/* An emulator's host may stop the machine between the two, so keep the quickest try. */
static struct reading read_both(void)
{
    struct reading best = {0};
    uint64_t shortest = UINT64_MAX;

    for (int tries = 0; tries < READING_TRIES; tries++) {
        uint64_t before = rdtsc();
        uint16_t counts_left = pit_counts_left();
        uint64_t taken = rdtsc() - before;

        if (taken < shortest) {
            shortest = taken;
            best = (struct reading){before + taken / 2, counts_left};
        }
    }
    return best;
}

void tsc_init(void)
{
    struct reading first, last;
    uint16_t counts;

    /* A timer that has run out may have gone round any number of times. */
    do {
        pit_start_once(UINT16_MAX);
        first = read_both();
        do {
            last = read_both();
            counts = first.counts_left - last.counts_left;
        } while (counts < MEASURED_COUNTS);
    } while (pit_has_run_out());

    tsc_period = counts * NS_PER_SECOND / PIT_HERTZ * TSC_SCALE / (last.cycle - first.cycle);
    tsc_start = last.cycle;
}
