/* Choose splitters from a sample, deal the records into buckets, and quicksort each bucket. */
#include "locality.h"

#define BUCKETS 32
#define SAMPLE  (8 * BUCKETS)

static struct record buckets[BUCKETS][MAX_RECORDS];
static size_t sizes[BUCKETS];

static void quicksort(struct record *records, int count)
{
    while (count > 1) {
        uint32_t pivot = records[count / 2].key;
        int low = 0, high = count - 1;

        while (low <= high) {
            while (records[low].key < pivot)
                low++;
            while (records[high].key > pivot)
                high--;
            if (low <= high) {
                struct record kept = records[low];

                records[low++] = records[high];
                records[high--] = kept;
            }
        }
        quicksort(records, high + 1);
        records += low;
        count -= low;
    }
}

/* A key that is several splitters takes their buckets in turn. */
static size_t bucket_for(uint32_t key, const uint32_t splitters[BUCKETS], size_t turn)
{
    size_t lowest = 0, equal = 0;

    for (size_t i = 1; i < BUCKETS; i++) {
        lowest += splitters[i] < key;
        equal += splitters[i] == key;
    }
    return lowest + turn % (equal + 1);
}

void sort(struct record *to, const struct record *from, size_t count)
{
    static struct record sample[SAMPLE];
    uint32_t splitters[BUCKETS];

    if (count == 0)
        return;
    for (size_t i = 0; i < SAMPLE; i++)
        sample[i] = from[i * count / SAMPLE];
    quicksort(sample, SAMPLE);
    for (size_t i = 0; i < BUCKETS; i++) {
        splitters[i] = sample[i * SAMPLE / BUCKETS].key;
        sizes[i] = 0;
    }
    for (size_t i = 0; i < count; i++) {
        size_t bucket = bucket_for(from[i].key, splitters, i);

        buckets[bucket][sizes[bucket]++] = from[i];
    }
    for (size_t bucket = 0; bucket < BUCKETS; to += sizes[bucket++]) {
        memcpy(to, buckets[bucket], sizes[bucket] * sizeof(*to));
        quicksort(to, sizes[bucket]);
    }
}
