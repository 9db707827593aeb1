/*
 * Two-level page tables (Intel's manual, volume 3, section 4.3). Nothing here sleeps.
 *
 *            31           22 21           12 11              0
 *   address | in directory  | in table      | in page         |
 *
 *            31                           12 11 10 9 8   6 5   2 1 0
 *   entry   | frame, or slot                | u  l s h   D A   U W P |
 *
 * The processor reads the capitals, and sets A and D. The small letters are the kernel's.
 *
 * An entry is in one of four states: empty, present (P), hidden (h) or swapped (s). This module
 * only stores entries, in tables from the heap. mapping.h keeps them in step with frames and slots.
 */
#pragma once

#include "kernel/lib/address.h"
#include "mm/slots.h"

typedef uint32_t pte_t;

#define PTE_PRESENT  (1u << 0)
#define PTE_WRITABLE (1u << 1)
#define PTE_USER     (1u << 2)
#define PTE_ACCESSED (1u << 5)
#define PTE_DIRTY    (1u << 6)
#define PTE_HIDDEN   (1u << 8)  /* not present, but still names its frame */
#define PTE_SWAPPED  (1u << 9)  /* not present, and names a slot */
#define PTE_LOCKED   (1u << 10) /* by mlock */
#define PTE_USED     (1u << 11) /* accessed was set when we cleared it; for the working set */
#define PTE_EMPTY    0u

#define TABLE_ENTRIES 1024
#define TABLE_SPAN    (TABLE_ENTRIES * PAGE_SIZE) /* what one page table maps */

struct page_table {
    pte_t entries[TABLE_ENTRIES];
};

/* Its entries have the same form, and name page tables. */
struct page_directory {
    pte_t entries[TABLE_ENTRIES];
};

/* Maps only the kernel. Every other directory shares its upper quarter. */
extern struct page_directory kernel_directory;

static inline uint32_t directory_index(vaddr_t address)
{
    return address / TABLE_SPAN;
}

static inline uint32_t table_index(vaddr_t address)
{
    return address / PAGE_SIZE % TABLE_ENTRIES;
}

static inline bool pte_has_frame(pte_t entry)
{
    return entry & (PTE_PRESENT | PTE_HIDDEN);
}

static inline bool pte_is_swapped(pte_t entry)
{
    return entry & PTE_SWAPPED;
}

static inline paddr_t pte_address(pte_t entry)
{
    return (paddr_t){entry & ~(PAGE_SIZE - 1)};
}

static inline slot_t pte_slot(pte_t entry)
{
    return (slot_t){entry >> PAGE_SHIFT};
}

static inline pte_t pte_for_slot(slot_t slot)
{
    return slot.number << PAGE_SHIFT | PTE_SWAPPED;
}

/* A directory that maps the kernel and no user page, or NULL when out of memory. */
struct page_directory *pagetable_create(void);

/* Free the directory and its user tables. What their entries name is the caller's business. */
void pagetable_destroy(struct page_directory *directory);

/* Have the processor use this directory. */
void pagetable_activate(struct page_directory *directory);

/*
 * The entry for `address`. If its table is missing: NULL, or with `create` a new table (NULL when
 * out of memory). Only its own process frees a table, so the pointer stays good across its sleep.
 */
pte_t *pagetable_walk(struct page_directory *directory, vaddr_t address, bool create);

/* The entry's value, which is PTE_EMPTY where there is no table. */
pte_t pagetable_read(struct page_directory *directory, vaddr_t address);

/*
 * Make the entry for a user page that is not present name `frame`, with PTE_USER and `flags`.
 * False when out of memory.
 */
bool pagetable_map(struct page_directory *directory, vaddr_t address, paddr_t frame, pte_t flags);

/* Empty the entry, so that the processor can no longer use it. Returns what it held last. */
pte_t pagetable_unmap(struct page_directory *directory, vaddr_t address);

/* The first entry in [*address, end) that is not empty, with its page in *address. Or NULL. */
pte_t *pagetable_next(struct page_directory *directory, vaddr_t *address, vaddr_t end);

/* Free the user tables that have a part in [start, end), and nothing but empty entries. */
void pagetable_trim(struct page_directory *directory, vaddr_t start, vaddr_t end);

/* Call after taking anything away from a present entry, the accessed and dirty bits included. */
void tlb_flush_page(const struct page_directory *directory, vaddr_t address);
void tlb_flush_all(struct page_directory *directory);
