/*
 * The order in which changes reach the disk. There is no journal, and the power may go after any
 * request. Still no file may show another's bytes, so there are two rules:
 *
 *  1. A block or inode that was just taken is *fresh*: the disk still has its past. No pointer to
 *     it is written until its bitmap is, and until a block has its new contents, or else zeros.
 *  2. One that was just *freed* may still have a pointer to it on the disk. It stays set in its
 *     bitmap until the metadata has been written. If it is fresh it has none, and need not wait.
 *
 * A disk may reorder the writes between two flushes, so a flush ends each step.
 */
#include "kernel/fs/ext2/internal.h"
#include "kernel/lib/string.h"

#define NOTES_MAX 8

/* What has lately happened to one group's blocks, or to its inodes. */
struct note {
    enum resource kind;
    uint32_t first;  /* the number that bit 0 stands for */
    uint32_t bitmap; /* its block, if rule 1 has yet to write it; or 0 */
    uint32_t fresh[BITMAP_WORDS];
    uint32_t freed[BITMAP_WORDS];
};

static struct note notes[NOTES_MAX];
static uint32_t note_count;

void order_init(void)
{
    note_count = 0;
}

static struct note *find_note(enum resource kind, uint32_t number)
{
    for (struct note *note = notes; note < notes + note_count; note++)
        if (note->kind == kind && number - note->first < group_size(kind))
            return note;
    return NULL;
}

/* NULL after volume_fail. */
static struct note *get_note(enum resource kind, uint32_t number)
{
    struct note *note = find_note(kind, number);

    if (note)
        return note;
    if (note_count == NOTES_MAX && order_settle()) {
        volume_fail("cannot write the changes before those to group", number / group_size(kind));
        return NULL;
    }
    note = memset(&notes[note_count++], 0, sizeof(*note));
    note->kind = kind;
    note->first = number - number % group_size(kind);
    return note;
}

/* The first set bit from `bit` on, or BITMAP_BITS. */
static uint32_t next_set(const uint32_t *bits, uint32_t bit)
{
    while (bit < BITMAP_BITS && !bit_is_set(bits, bit))
        bit += bits[bit / WORD_BITS] ? 1 : WORD_BITS - bit % WORD_BITS;
    return bit;
}

/* Rule 1 */

int order_taken(enum resource kind, uint32_t number, uint32_t bitmap)
{
    struct note *note = get_note(kind, number);

    if (!note)
        return -EIO;
    note->bitmap = bitmap;
    bit_set(note->fresh, number - note->first);
    return 0;
}

bool order_any_fresh(uint32_t first, uint32_t count)
{
    for (uint32_t block = first; block < first + count; block++) {
        const struct note *note = find_note(BLOCKS, block);

        if (note && bit_is_set(note->fresh, block - note->first))
            return true;
    }
    return false;
}

int order_write_data(uint32_t first, void *const pages[], uint32_t count)
{
    if (block_transfer(DISK_FILES, BLOCK_WRITE, first, pages, count))
        return -EIO;
    for (uint32_t block = first; block < first + count; block++) {
        struct note *note = find_note(BLOCKS, block);

        if (note)
            bit_clear(note->fresh, block - note->first);
    }
    return 0;
}

static int write_zeros(uint32_t first, uint32_t count)
{
    static _Alignas(PAGE_SIZE) uint8_t zeros[EXT2_BLOCK_SIZE];
    static void *pages[BLOCK_MAX_PAGES];

    for (uint32_t i = 0; i < count; i++)
        pages[i] = zeros;
    return order_write_data(first, pages, count);
}

/* A table or a directory's block has a buffer. A file's page is out of reach, so it gets zeros. */
static int overwrite_fresh_blocks(struct note *note)
{
    for (uint32_t bit = 0; (bit = next_set(note->fresh, bit)) < BITMAP_BITS;) {
        uint32_t first = note->first + bit;
        uint32_t pages = 0;

        while (pages < BLOCK_MAX_PAGES && bit + pages < BITMAP_BITS &&
               bit_is_set(note->fresh, bit + pages) && !buffer_is_dirty(first + pages))
            pages++;
        if (pages ? write_zeros(first, pages) : buffer_write_back(first))
            return -EIO;
        bit_clear(note->fresh, bit);
    }
    return 0;
}

int order_write_back(void)
{
    bool any_taken = false;

    for (struct note *note = notes; note < notes + note_count; note++) {
        if (!note->bitmap)
            continue;
        if ((note->kind == BLOCKS && overwrite_fresh_blocks(note)) ||
            buffer_write_back(note->bitmap))
            return -EIO;
        memset(note->fresh, 0, sizeof(note->fresh));
        any_taken = true;
    }
    if (any_taken && block_flush(DISK_FILES))
        return -EIO;
    for (struct note *note = notes; note < notes + note_count; note++)
        note->bitmap = 0;
    return buffers_write_back();
}

/* Rule 2 */

int order_freed(enum resource kind, uint32_t number)
{
    struct note *note = get_note(kind, number);

    if (!note)
        return -EIO;

    uint32_t bit = number - note->first;

    if (bit_is_set(note->freed, bit))
        return volume_fail("corrupt second use of something in group", number / group_size(kind));
    if (bit_is_set(note->fresh, bit)) {
        bit_clear(note->fresh, bit);
        return group_release(kind, number);
    }
    bit_set(note->freed, bit);
    return 0;
}

bool order_any_freed(void)
{
    for (const struct note *note = notes; note < notes + note_count; note++)
        if (next_set(note->freed, 0) < BITMAP_BITS)
            return true;
    return false;
}

int order_settle(void)
{
    if (order_write_back() || (order_any_freed() && block_flush(DISK_FILES)))
        return -EIO;
    for (; note_count > 0; note_count--) {
        const struct note *note = &notes[note_count - 1];

        for (uint32_t bit = 0; (bit = next_set(note->freed, bit)) < BITMAP_BITS; bit++)
            if (group_release(note->kind, note->first + bit))
                return -EIO;
    }
    return 0;
}
