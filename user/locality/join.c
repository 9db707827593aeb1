/*
 * Deal both tables into parts by a hash of the key, so that a match lies within one pair of parts.
 * Then join each pair, with the smaller part in a hash table.
 */
#include "locality.h"

#define PART_BITS   5
#define PARTS       (1 << PART_BITS)
#define BUCKET_BITS 10

/* The most that one hash table takes. Only a part with a very common key is larger. */
#define BLOCK (32 * RECORDS_PER_PAGE)

/* A part could get every record, and the pages that it never touches cost nothing. */
struct parts {
    struct record records[PARTS][MAX_RECORDS];
    size_t count[PARTS];
};

static uint32_t hash(uint32_t key)
{
    key *= 0x9e3779b1;
    return (key ^ key >> 15) * 0x85ebca6b;
}

static void deal(struct parts *parts, const struct record *from, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint32_t part = hash(from[i].key) >> (32 - PART_BITS);

        parts->records[part][parts->count[part]++] = from[i];
    }
}

static uint32_t bucket_of(uint32_t key)
{
    return hash(key) << PART_BITS >> (32 - BUCKET_BITS);
}

/* Returns the end of the matches. */
static struct match *join_block(struct match *to, const struct record *block, size_t block_count,
                                const struct record *others, size_t count, bool block_is_left)
{
    static uint16_t first[1 << BUCKET_BITS], next[BLOCK];

    memset(first, 0, sizeof(first));
    for (size_t i = 0; i < block_count; i++) {
        uint16_t *chain = &first[bucket_of(block[i].key)];

        next[i] = *chain;
        *chain = i + 1;
    }
    for (const struct record *other = others; other < others + count; other++) {
        for (size_t link = first[bucket_of(other->key)]; link; link = next[link - 1]) {
            const struct record *own = &block[link - 1];

            if (own->key == other->key)
                *to++ = block_is_left ? (struct match){*own, *other} : (struct match){*other, *own};
        }
    }
    return to;
}

size_t join(struct match *to, const struct record *left, size_t left_count,
            const struct record *right, size_t right_count)
{
    static _Alignas(4096) struct parts lefts, rights;
    struct match *end = to;

    deal(&lefts, left, left_count);
    deal(&rights, right, right_count);
    for (size_t part = 0; part < PARTS; part++) {
        bool left_is_smaller = lefts.count[part] < rights.count[part];
        const struct parts *small = left_is_smaller ? &lefts : &rights;
        const struct parts *large = left_is_smaller ? &rights : &lefts;

        for (size_t start = 0; start < small->count[part]; start += BLOCK) {
            size_t rest = small->count[part] - start;

            end = join_block(end, small->records[part] + start, rest < BLOCK ? rest : BLOCK,
                             large->records[part], large->count[part], left_is_smaller);
        }
    }
    return end - to;
}
