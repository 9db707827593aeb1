/* TODO(locality): this hash join is right, but it pages badly. */
#include "locality.h"

#define BUCKET_BITS 16

/* A chain of the left records for each bucket. A link is an index plus 1, and 0 ends a chain. */
static uint32_t first[1 << BUCKET_BITS];
static uint32_t next[MAX_RECORDS];

static uint32_t bucket_of(uint32_t key)
{
    return key * 2654435761u >> (32 - BUCKET_BITS);
}

size_t join(struct match *to, const struct record *left, size_t left_count,
            const struct record *right, size_t right_count)
{
    size_t found = 0;

    for (size_t i = 0; i < left_count; i++) {
        next[i] = first[bucket_of(left[i].key)];
        first[bucket_of(left[i].key)] = i + 1;
    }
    for (size_t i = 0; i < right_count; i++)
        for (uint32_t link = first[bucket_of(right[i].key)]; link; link = next[link - 1])
            if (left[link - 1].key == right[i].key)
                to[found++] = (struct match){left[link - 1], right[i]};
    return found;
}
