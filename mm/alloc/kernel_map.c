#include "mm/alloc/kernel_map.h"

#include "kernel/lib/x86.h"
#include "mm/alloc/heap.h"
#include "mm/alloc/physical.h"
#include "mm/pagetable.h"

/* One page table holds all the stacks. Below each lies as much again unmapped, as a guard. */
#define STACK_SIZE    (4 * PAGE_SIZE)
#define STACK_SPACING (2 * STACK_SIZE)

extern const char kernel_text_start[], kernel_data_start[];

/* Every table of the kernel's quarter is made at boot, and none later. */
static pte_t *kernel_entry(vaddr_t address)
{
    pte_t *directory_entry = &kernel_directory.entries[directory_index(address)];

    if (!(*directory_entry & PTE_PRESENT))
        *directory_entry =
            kernel_to_physical(physical_boot_alloc(PAGE_SIZE)).value | PTE_PRESENT | PTE_WRITABLE;

    struct page_table *table = physical_to_kernel(pte_address(*directory_entry));

    return &table->entries[table_index(address)];
}

void kernel_map_init(uint32_t ram_end)
{
    for (paddr_t page = {0}; page.value / PAGE_SIZE < ram_end; page.value += PAGE_SIZE) {
        const char *address = physical_to_kernel(page);
        bool constant = address >= kernel_text_start && address < kernel_data_start;

        *kernel_entry((vaddr_t)address) = page.value | PTE_PRESENT | (constant ? 0 : PTE_WRITABLE);
    }
    kernel_entry(KERNEL_STACKS);
    kernel_directory.entries[0] = PTE_EMPTY;
    write_cr3(read_cr3());
}

void *kernel_map_device(paddr_t start, uint32_t size)
{
    for (uint32_t offset = 0; offset < size; offset += PAGE_SIZE)
        *kernel_entry(DEVICE_MEMORY + offset) = (start.value + offset) | PTE_PRESENT | PTE_WRITABLE;
    return (void *)DEVICE_MEMORY;
}

bool kernel_map_readable(vaddr_t address)
{
    return address >= KERNEL_BASE &&
           (kernel_directory.entries[directory_index(address)] & PTE_PRESENT) &&
           (*kernel_entry(address) & PTE_PRESENT);
}

static vaddr_t stack_top(uint32_t n)
{
    ASSERT(n < TABLE_SPAN / STACK_SPACING);
    return KERNEL_STACKS + (n + 1) * STACK_SPACING;
}

vaddr_t kernel_stack_create(uint32_t n)
{
    for (vaddr_t address = stack_top(n) - STACK_SIZE; address < stack_top(n);
         address += PAGE_SIZE) {
        void *page = heap_alloc(PAGE_SIZE);

        if (!page) {
            kernel_stack_destroy(n);
            return 0;
        }
        *kernel_entry(address) = kernel_to_physical(page).value | PTE_PRESENT | PTE_WRITABLE;
    }
    return stack_top(n);
}

void kernel_stack_destroy(uint32_t n)
{
    for (vaddr_t address = stack_top(n) - STACK_SIZE; address < stack_top(n);
         address += PAGE_SIZE) {
        pte_t *entry = kernel_entry(address);

        if (*entry & PTE_PRESENT)
            heap_free(physical_to_kernel(pte_address(*entry)));
        *entry = PTE_EMPTY;
        invlpg(address);
    }
}

bool kernel_stack_is_guard(vaddr_t address)
{
    return address - KERNEL_STACKS < TABLE_SPAN &&
           address % STACK_SPACING < STACK_SPACING - STACK_SIZE;
}
