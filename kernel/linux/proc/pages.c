/* The files that go to a process's page table entries: pagemap, clear_refs, cmdline and environ. */
#include "kernel/abi/errors.h"
#include "kernel/block.h"
#include "kernel/lib/string.h"
#include "kernel/linux/proc/files.h"
#include "mm/alloc/heap.h"
#include "mm/cache.h"
#include "mm/mapping.h"
#include "mm/reserve.h"
#include "mm/space.h"

#define PAGEMAP_PRESENT    (1ull << 63)
#define PAGEMAP_SWAPPED    (1ull << 62)
#define PAGEMAP_OF_OBJECT  (1ull << 61) /* a file's page, or shared memory */
#define PAGEMAP_EXCLUSIVE  (1ull << 56)
#define PAGEMAP_SLOT_SHIFT 5 /* above the number of the swap disk, which is 0 */

#define CLEAR_ALL       '1'
#define CLEAR_ANONYMOUS '2'
#define CLEAR_MAPPED    '3'
#define CLEAR_PEAK      '5'

static struct space *space_of(const struct inode *inode)
{
    return shown_space(shown_process(inode->owner));
}

static uint64_t pagemap_entry(pte_t entry)
{
    if (pte_is_swapped(entry))
        return PAGEMAP_SWAPPED | (uint64_t)pte_slot(entry).number << PAGEMAP_SLOT_SHIFT;
    if (!pte_has_frame(entry))
        return 0;

    const struct frame *frame = frame_of_entry(entry);

    return PAGEMAP_PRESENT | (frame->object ? PAGEMAP_OF_OBJECT : 0) |
           (frame_entries_with(frame, PTE_USER) > 1 ? 0 : PAGEMAP_EXCLUSIVE) | frame_number(frame);
}

int read_pagemap(struct inode *inode, uint32_t position, void *buffer, uint32_t size)
{
    struct space *space = space_of(inode);
    uint64_t *entries = buffer;
    uint32_t first = position / sizeof(*entries);
    uint32_t count = 0;

    if (position % sizeof(*entries) != 0 || size % sizeof(*entries) != 0)
        return -EINVAL;
    for (; space && count < size / sizeof(*entries) && first + count < USER_END / PAGE_SIZE;
         count++)
        entries[count] =
            pagemap_entry(pagetable_read(space->directory, (first + count) * PAGE_SIZE));
    return (int)(count * sizeof(*entries));
}

/* As on Linux, the policy too then takes the pages for unused. */
static void clear_references(struct space *space, const struct region *region)
{
    ENTRY_FOR_EACH(entry, address, space, region->start, region->end) {
        if (pte_has_frame(*entry)) {
            mapping_collect_accessed(space, address, entry);
            frame_of_entry(*entry)->accessed = false;
        }
    }
}

int write_clear_refs(struct inode *inode, UNUSED uint32_t position, const void *buffer,
                     uint32_t size)
{
    const char *command = buffer;
    struct space *space = space_of(inode);

    if (size == 0 || size > 2 || (size == 2 && command[1] != '\n' && command[1] != '\0') ||
        ((*command < CLEAR_ALL || *command > CLEAR_MAPPED) && *command != CLEAR_PEAK))
        return -EINVAL;
    if (!space)
        return shown_process(inode->owner) ? (int)size : -ESRCH;
    if (*command == CLEAR_PEAK)
        space->peak_resident = space->resident;
    REGION_FOR_EACH(region, &space->regions, 0, USER_END) {
        if (*command == CLEAR_ALL || *command == (region->object ? CLEAR_MAPPED : CLEAR_ANONYMOUS))
            clear_references(space, region);
    }
    return (int)size;
}

/* The entry for an address of the owner's, or empty if it no longer has the space with this id. */
static pte_t entry_now(const struct inode *inode, uint32_t space_id, vaddr_t address)
{
    struct space *space = space_of(inode);

    return space && space->id == space_id ? pagetable_read(space->directory, address) : PTE_EMPTY;
}

/* Returns 0 or -errno. Sleeps. */
static int copy_from_slot(slot_t slot, uint32_t offset, void *buffer, uint32_t size)
{
    void *page = heap_alloc(PAGE_SIZE);
    int error = page ? block_transfer(DISK_SWAP, BLOCK_READ, slot.number, &page, 1) : -ENOMEM;

    if (error == 0)
        memcpy(buffer, (char *)page + offset, size);
    heap_free(page);
    return error;
}

/*
 * Copy from one page of the stack without a fault, so that `ps` evicts nothing: a page in swap is
 * read into the kernel's own memory. Returns the bytes copied, or -errno. May sleep.
 */
static int peek(const struct inode *inode, uint32_t space_id, vaddr_t address, void *buffer,
                uint32_t size)
{
    reclaim_for_kernel(0);

    pte_t entry = entry_now(inode, space_id, address);

    while (pte_is_swapped(entry)) {
        slot_t slot = pte_slot(entry);
        int error = copy_from_slot(slot, page_offset(address), buffer, size);

        /* Meanwhile the slot may have gone to another page. */
        entry = entry_now(inode, space_id, address);
        if (error < 0 || (pte_is_swapped(entry) && pte_slot(entry).number == slot.number))
            return error ?: (int)size;
    }
    if (!pte_has_frame(entry))
        return 0;
    memcpy(buffer, (char *)frame_bytes(frame_of_entry(entry)) + page_offset(address), size);
    return (int)size;
}

static int read_strings(struct inode *inode, vaddr_t start, vaddr_t end, uint32_t position,
                        void *buffer, uint32_t size)
{
    if (end < start || position >= end - start)
        return 0;
    start += position;
    size = MIN(size, MIN(end - start, PAGE_SIZE - page_offset(start)));
    return peek(inode, space_of(inode)->id, start, buffer, size);
}

int read_cmdline(struct inode *inode, uint32_t position, void *buffer, uint32_t size)
{
    const struct space *space = space_of(inode);

    if (!space)
        return 0;
    return read_strings(inode, space->arguments_start, space->environment_start, position, buffer,
                        size);
}

int read_environ(struct inode *inode, uint32_t position, void *buffer, uint32_t size)
{
    const struct space *space = space_of(inode);

    if (!space)
        return 0;
    return read_strings(inode, space->environment_start, space->environment_end, position, buffer,
                        size);
}
