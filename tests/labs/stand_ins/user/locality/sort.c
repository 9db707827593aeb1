/* TODO(locality): this heapsort is right, but it pages badly. */
#include "locality.h"

/* Put `moving` at `hole` or below it, so that no record has a larger key than its parent. */
static void sift_down(struct record *heap, size_t count, size_t hole, struct record moving)
{
    for (size_t child; (child = 2 * hole + 1) < count; hole = child) {
        if (child + 1 < count && heap[child + 1].key > heap[child].key)
            child++;
        if (heap[child].key <= moving.key)
            break;
        heap[hole] = heap[child];
    }
    heap[hole] = moving;
}

void sort(struct record *to, const struct record *from, size_t count)
{
    memcpy(to, from, count * sizeof(*to));
    for (size_t parent = count / 2; parent-- > 0;)
        sift_down(to, count, parent, to[parent]);
    while (count-- > 1) {
        struct record last = to[count];

        to[count] = to[0];
        sift_down(to, count, 0, last);
    }
}
