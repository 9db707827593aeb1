#include "mm/pagetable.h"

#include "kernel/lib/string.h"
#include "kernel/lib/x86.h"
#include "mm/alloc/heap.h"

#define USER_TABLES (USER_END / TABLE_SPAN)

/* Kernel threads and the idle loop borrow the last user's directory, which saves its TLB. */
static const struct page_directory *active_directory = &kernel_directory;

static struct page_table *table_of(pte_t directory_entry)
{
    /* Lab: page-tables, helper */
    return directory_entry & PTE_PRESENT ? physical_to_kernel(pte_address(directory_entry)) : NULL;
}

struct page_directory *pagetable_create(void)
{
    /* Lab: page-tables */
    struct page_directory *directory = heap_alloc(sizeof(*directory));

    /* The kernel's tables were all made at boot, so a copy of their entries never goes stale. */
    if (directory)
        memcpy(&directory->entries[USER_TABLES], &kernel_directory.entries[USER_TABLES],
               (TABLE_ENTRIES - USER_TABLES) * sizeof(pte_t));
    return directory;
}

void pagetable_destroy(struct page_directory *directory)
{
    /* Lab: page-tables */
    if (directory == active_directory)
        pagetable_activate(&kernel_directory);
    for (uint32_t i = 0; i < USER_TABLES; i++)
        if (directory->entries[i] & PTE_PRESENT)
            heap_free(table_of(directory->entries[i]));
    heap_free(directory);
}

void pagetable_activate(struct page_directory *directory)
{
    if (directory != active_directory)
        write_cr3(kernel_to_physical(directory).value);
    active_directory = directory;
}

pte_t *pagetable_walk(struct page_directory *directory, vaddr_t address, bool create)
{
    /* Lab: page-tables */
    pte_t *directory_entry = &directory->entries[directory_index(address)];
    struct page_table *table = table_of(*directory_entry);

    if (!table && create) {
        table = heap_alloc(sizeof(*table));

        /* An access needs leave from both levels. This one gives all, and the table decides. */
        if (table)
            *directory_entry =
                kernel_to_physical(table).value | PTE_PRESENT | PTE_WRITABLE | PTE_USER;
    }
    return table ? &table->entries[table_index(address)] : NULL;
}

pte_t pagetable_read(struct page_directory *directory, vaddr_t address)
{
    const pte_t *entry = pagetable_walk(directory, address, false);

    return entry ? *entry : PTE_EMPTY;
}

bool pagetable_map(struct page_directory *directory, vaddr_t address, paddr_t frame, pte_t flags)
{
    /* Lab: page-tables */
    pte_t *entry = pagetable_walk(directory, address, true);

    if (entry)
        *entry = frame.value | PTE_USER | flags;
    return entry != NULL;
}

pte_t pagetable_unmap(struct page_directory *directory, vaddr_t address)
{
    /* Lab: page-tables */
    pte_t *entry = pagetable_walk(directory, address, false);

    if (!entry)
        return PTE_EMPTY;

    pte_t old = *entry;

    *entry = PTE_EMPTY;
    tlb_flush_page(directory, address);
    return old;
}

pte_t *pagetable_next(struct page_directory *directory, vaddr_t *address, vaddr_t end)
{
    /* Lab: page-tables */
    ASSERT(end <= USER_END);
    for (vaddr_t page = *address; page < end;) {
        struct page_table *table = table_of(directory->entries[directory_index(page)]);
        vaddr_t table_end = (directory_index(page) + 1) * TABLE_SPAN;

        for (; table && page < MIN(end, table_end); page += PAGE_SIZE) {
            if (table->entries[table_index(page)] != PTE_EMPTY) {
                *address = page;
                return &table->entries[table_index(page)];
            }
        }
        page = table_end;
    }
    return NULL;
}

void pagetable_trim(struct page_directory *directory, vaddr_t start, vaddr_t end)
{
    for (vaddr_t span = start - start % TABLE_SPAN; span < end; span += TABLE_SPAN) {
        pte_t *directory_entry = &directory->entries[directory_index(span)];
        void *table = physical_to_kernel(pte_address(*directory_entry));
        vaddr_t first = span;

        if (!(*directory_entry & PTE_PRESENT) ||
            pagetable_next(directory, &first, span + TABLE_SPAN))
            continue;
        *directory_entry = PTE_EMPTY;
        tlb_flush_page(directory, span); /* the processor caches directory entries too */
        heap_free(table);
    }
}

/* The TLB holds only the active directory's translations, so the others need nothing. */
void tlb_flush_page(const struct page_directory *directory, vaddr_t address)
{
    if (directory == active_directory)
        invlpg(address);
}

void tlb_flush_all(struct page_directory *directory)
{
    if (directory == active_directory)
        write_cr3(kernel_to_physical(directory).value);
}
