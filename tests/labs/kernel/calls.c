/* Plain calls of mm/pagetable.h. Pointers are kernel addresses. */
#include "kernel/lib/string.h"
#include "mm/alloc/heap.h"
#include "mm/pagetable.h"
#include "tests/labs/kernel/driver.h"

/* Free pages that the driver has taken, each holding a pointer to the next. */
static void **hoard;

/* Take every free page, and count them. They are left full of junk. */
static uint32_t hoard_pages(void)
{
    uint32_t count = 0;

    for (void **page; (page = heap_alloc(PAGE_SIZE)); count++) {
        memset(page, 0xa7, PAGE_SIZE);
        *page = hoard;
        hoard = page;
    }
    return count;
}

static void release_pages(uint32_t count)
{
    for (; hoard && count > 0; count--) {
        void **page = hoard;

        hoard = *page;
        heap_free(page);
    }
}

static bool obey_tables(const struct command *command)
{
    const uint32_t *arg = command->arg;
    struct page_directory *directory = (void *)arg[0];
    vaddr_t address = arg[1];

    if (command_is(command, "create")) {
        lab_say((vaddr_t)pagetable_create());
    } else if (command_is(command, "destroy")) {
        write_cr3(read_cr3()); /* so that the TLB cannot cover for a directory freed too soon */
        pagetable_destroy(directory);
    } else if (command_is(command, "activate")) {
        pagetable_activate(directory);
    } else if (command_is(command, "walk")) {
        lab_say((vaddr_t)pagetable_walk(directory, address, arg[2]));
    } else if (command_is(command, "map")) {
        lab_say(pagetable_map(directory, address, (paddr_t){arg[2]}, arg[3]));
    } else if (command_is(command, "unmap")) {
        lab_say(pagetable_unmap(directory, address));
    } else if (command_is(command, "next")) {
        lab_say((vaddr_t)pagetable_next(directory, &address, arg[2]));
        lab_say(address);
    } else {
        return false;
    }
    return true;
}

static bool obey_memory(const struct command *command)
{
    const uint32_t *arg = command->arg;

    if (command_is(command, "load"))
        lab_say(*(volatile uint32_t *)arg[0]);
    else if (command_is(command, "store"))
        *(volatile uint32_t *)arg[0] = arg[1];
    else if (command_is(command, "page"))
        lab_say((vaddr_t)heap_alloc(PAGE_SIZE));
    else if (command_is(command, "hoard"))
        lab_say(hoard_pages());
    else if (command_is(command, "release"))
        release_pages(arg[0]);
    else
        return false;
    return true;
}

bool lab_obey_calls(const struct command *command)
{
    return obey_tables(command) || obey_memory(command);
}
