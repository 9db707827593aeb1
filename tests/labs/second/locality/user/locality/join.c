/* Make sorted runs of both tables, and merge them all at once, a key at a time. */
#include "locality.h"

#define RUN      (44 * RECORDS_PER_PAGE)
#define MAX_RUNS (MAX_RECORDS / RUN + 1)

static struct table {
    struct record records[MAX_RECORDS];
    struct run {
        const struct record *start, *stop, *end; /* the current key's are from start to stop */
    } runs[MAX_RUNS];
    size_t run_count;
} lefts, rights;

static void sink(struct record *heap, size_t size, size_t at)
{
    struct record sinking = heap[at];

    for (size_t below = 2 * at + 1; below < size; at = below, below = 2 * at + 1) {
        below += below + 1 < size && heap[below].key < heap[below + 1].key;
        if (sinking.key >= heap[below].key)
            break;
        heap[at] = heap[below];
    }
    heap[at] = sinking;
}

static void make_runs(struct table *table, const struct record *from, size_t count)
{
    for (size_t done = 0; done < count; done += RUN) {
        struct record *run = table->records + done;
        size_t size = count - done < RUN ? count - done : RUN;

        table->runs[table->run_count++] = (struct run){run, run, run + size};
        memcpy(run, from + done, size * sizeof(*run));
        for (size_t at = size / 2; at > 0; at--)
            sink(run, size, at - 1);
        while (--size > 0) {
            struct record largest = run[0];

            run[0] = run[size];
            run[size] = largest;
            sink(run, size, 0);
        }
    }
}

#define RUN_FOR_EACH(each, table)                                                                  \
    for (struct run *each = (table)->runs; each < (table)->runs + (table)->run_count; each++)

static uint64_t next_key(struct table *table)
{
    uint64_t least = UINT64_MAX;

    RUN_FOR_EACH(run, table)
    if (run->stop < run->end && run->stop->key < least)
        least = run->stop->key;
    return least;
}

static void take_key(struct table *table, uint32_t key)
{
    RUN_FOR_EACH(run, table)
    for (run->start = run->stop; run->stop < run->end && run->stop->key == key;)
        run->stop++;
}

size_t join(struct match *to, const struct record *left, size_t left_count,
            const struct record *right, size_t right_count)
{
    size_t total = 0;

    make_runs(&lefts, left, left_count);
    make_runs(&rights, right, right_count);
    for (uint64_t key; (key = next_key(&lefts)) != UINT64_MAX;) {
        take_key(&lefts, key);
        for (uint64_t other; (other = next_key(&rights)) <= key;) {
            take_key(&rights, other);
            if (other < key)
                continue;
            RUN_FOR_EACH(ours, &lefts)
            for (const struct record *a = ours->start; a < ours->stop; a++)
                RUN_FOR_EACH(theirs, &rights)
            for (const struct record *b = theirs->start; b < theirs->stop; b++)
                to[total++] = (struct match){*a, *b};
        }
    }
    return total;
}
