/* Sort runs that fit in memory, and then merge all of them at once. */
#include "locality.h"

#define RUN      (40 * RECORDS_PER_PAGE)
#define MAX_RUNS (MAX_RECORDS / RUN + 1)

static struct record runs[MAX_RECORDS];

/* Shell's sort, on keys that have their records' places in their low halves. */
static void sort_tags(uint64_t *tags, size_t count)
{
    for (size_t gap = 1093; gap > 0; gap /= 3) {
        for (size_t i = gap; i < count; i++) {
            uint64_t tag = tags[i];
            size_t place = i;

            for (; place >= gap && tags[place - gap] > tag; place -= gap)
                tags[place] = tags[place - gap];
            tags[place] = tag;
        }
    }
}

static void sort_run(struct record *run, const struct record *from, size_t count)
{
    static uint64_t tags[RUN];

    for (size_t i = 0; i < count; i++)
        tags[i] = (uint64_t)from[i].key << 32 | i;
    sort_tags(tags, count);
    for (size_t i = 0; i < count; i++)
        run[i] = from[(uint32_t)tags[i]];
}

void sort(struct record *to, const struct record *from, size_t count)
{
    const struct record *head[MAX_RUNS], *end[MAX_RUNS];
    size_t live = 0;

    for (size_t start = 0; start < count; start += RUN, live++) {
        size_t length = count - start < RUN ? count - start : RUN;

        sort_run(runs + start, from + start, length);
        head[live] = runs + start;
        end[live] = head[live] + length;
    }
    while (live > 0) {
        size_t least = 0;

        for (size_t run = 1; run < live; run++)
            if (head[run]->key < head[least]->key)
                least = run;
        *to++ = *head[least]++;
        if (head[least] == end[least]) {
            live--;
            head[least] = head[live];
            end[least] = end[live];
        }
    }
}
