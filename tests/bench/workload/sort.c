/* Quicksort: long sweeps from both ends, then parts that fit in memory. */
#include "tests/bench/workload/workload.h"

#include <err.h>

enum {
    FEW_WORDS = 16
};

static void insertion_sort(uint32_t *first, uint32_t *last)
{
    for (uint32_t *next = first + 1; next <= last; next++) {
        uint32_t word = *next;
        uint32_t *hole = next;

        for (; hole > first && hole[-1] > word; hole--)
            *hole = hole[-1];
        *hole = word;
    }
}

/* Returns the last word of the lower part. Neither part is empty. */
static uint32_t *partition(uint32_t *low, uint32_t *high)
{
    uint32_t pivot = low[(high - low) / 2];

    for (;; low++, high--) {
        while (*low < pivot)
            low++;
        while (*high > pivot)
            high--;
        if (low >= high)
            return high;

        uint32_t word = *low;

        *low = *high;
        *high = word;
    }
}

static void quicksort(uint32_t *first, uint32_t *last)
{
    while (last - first >= FEW_WORDS) {
        uint32_t *middle = partition(first, last);

        quicksort(first, middle);
        first = middle + 1;
    }
    insertion_sort(first, last);
}

void run_sort(void)
{
    uint32_t count = scaled(8192) * WORDS_PER_PAGE;
    uint32_t *words = map_pages(count / WORDS_PER_PAGE);
    uint32_t seed = 0;
    uint32_t sum = 0;

    for (uint32_t i = 0; i < count; i++) {
        words[i] = random_word(&seed);
        sum += words[i];
    }
    quicksort(words, words + count - 1);

    /* No two words were equal, so a page that appears twice breaks the order. */
    for (uint32_t i = 0; i < count; i++) {
        if (i > 0 && words[i - 1] >= words[i])
            errx(1, "wrong data: word %u is out of order", (unsigned)i);
        sum -= words[i];
    }
    if (sum != 0)
        errx(1, "wrong data: the sorted words are not those that were written");
}
