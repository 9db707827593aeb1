#include "kernel/swap_probe.h"

#include "kernel/block.h"
#include "kernel/lib/log.h"
#include "kernel/lib/string.h"
#include "kernel/lib/tunable.h"
#include "kernel/signatures.h"

/* A format whose signature is in one of so many first blocks leaves most of those before blank. */
#define FRONT_BLOCKS 33

/* The first page as mkswap writes it. */
struct swap_header {
    uint8_t boot_code[1024];
    uint32_t version, last_page;
    uint8_t unused[PAGE_SIZE - 1042];
    char magic[10];
};

static uint32_t overwrite;
TUNABLE(overwrite, "overwrite_swap", 0, 1);

static _Alignas(PAGE_SIZE) union {
    uint8_t bytes[PAGE_SIZE];
    struct swap_header header;
} page;

static bool unreadable;

/* Into `page`. Sleeps. */
static bool read_block(uint32_t block)
{
    unreadable = unreadable || block_transfer(DISK_SWAP, BLOCK_READ, block, (void *[]){&page}, 1);
    return !unreadable;
}

static bool holds_data(uint32_t block)
{
    return read_block(block) &&
           (page.bytes[0] || memcmp(page.bytes, page.bytes + 1, PAGE_SIZE - 1) != 0);
}

/* Swap fills a disk from block 1 on. So after a row of used blocks, this is a program's page. */
static bool is_swapped_page(uint32_t block)
{
    uint32_t used = 0;

    for (uint32_t before = 1; before < block && block < FRONT_BLOCKS; before++)
        used += holds_data(before);
    return used > 0 && 2 * used >= block;
}

static bool is_present(const struct signature *signature)
{
    int64_t size = (int64_t)block_count(DISK_SWAP) * PAGE_SIZE;
    int64_t end = size & -(int64_t)signature->alignment;
    int64_t place = signature->offset + (signature->offset < 0 ? end : 0);

    return place >= 0 && place < size && read_block(place >> PAGE_SHIFT) &&
           memcmp(page.bytes + (place & (PAGE_SIZE - 1)), signature->bytes, signature->length) ==
               0 &&
           !is_swapped_page(place >> PAGE_SHIFT);
}

/* What the disk holds, or NULL if it is nothing but swap. */
static const char *contents(void)
{
    for (const struct signature *signature = signatures; signature->bytes; signature++)
        if (is_present(signature))
            return signature->format;
    if (holds_data(0))
        return "data of an unknown kind";
    return unreadable ? "a block that cannot be read" : NULL;
}

uint32_t swap_probe(void)
{
    uint32_t blocks = block_count(DISK_SWAP);

    if (overwrite || blocks == 0)
        return blocks;
    if (read_block(0) && page.header.version == 1 &&
        memcmp(page.header.magic, "SWAPSPACE2", sizeof(page.header.magic)) == 0)
        return MIN(page.header.last_page, blocks - 1) + 1;

    const char *found = contents();

    if (found)
        log_line("the second disk holds %s, so there is no swap; attach an empty disk, or boot "
                 "with overwrite_swap=1 to destroy what is there",
                 found);
    return found ? 0 : blocks;
}
