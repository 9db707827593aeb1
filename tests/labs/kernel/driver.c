/*
 * Calls the functions of mm/pagetable.c as the grader says, since no program can run until they
 * work. `lab_script=-` takes the commands from the grader, and `lab_script=FILE` from a file.
 * Pointers are given and answered as kernel addresses.
 */
#include "kernel/fs/fs.h"
#include "kernel/init.h"
#include "kernel/lib/format.h"
#include "kernel/lib/string.h"
#include "kernel/lib/tunable.h"
#include "kernel/link.h"
#include "kernel/shutdown.h"
#include "mm/heap.h"
#include "mm/object.h"
#include "mm/pagetable.h"
#include "tests/labs/script.h"

static const char *script;
TUNABLE_TEXT(script, "lab_script");

/* Free pages that the driver has taken, each holding a pointer to the next. */
static void **hoard;

static void say(uint32_t number)
{
    char text[16];

    link_send(LINK_STDOUT, text, format(text, sizeof(text), "%08x ", number));
}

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

static void release_pages(void)
{
    while (hoard) {
        void **page = hoard;

        hoard = *page;
        heap_free(page);
    }
}

static void obey(const struct command *command)
{
    const uint32_t *arg = command->arg;
    struct page_directory *directory = (void *)arg[0];
    vaddr_t address = arg[1];

    if (command_is(command, "create")) {
        say((vaddr_t)pagetable_create());
    } else if (command_is(command, "destroy")) {
        pagetable_destroy(directory);
    } else if (command_is(command, "activate")) {
        pagetable_activate(directory);
    } else if (command_is(command, "walk")) {
        say((vaddr_t)pagetable_walk(directory, address, arg[2]));
    } else if (command_is(command, "map")) {
        say(pagetable_map(directory, address, (paddr_t){arg[2]}, arg[3]));
    } else if (command_is(command, "unmap")) {
        say(pagetable_unmap(directory, address));
    } else if (command_is(command, "next")) {
        say((vaddr_t)pagetable_next(directory, &address, arg[2]));
        say(address);
    } else if (command_is(command, "load")) {
        say(*(volatile uint32_t *)arg[0]);
    } else if (command_is(command, "store")) {
        *(volatile uint32_t *)arg[0] = arg[1];
    } else if (command_is(command, "page")) {
        say((vaddr_t)heap_alloc(PAGE_SIZE));
    } else if (command_is(command, "hoard")) {
        say(hoard_pages());
    } else if (command_is(command, "release")) {
        release_pages();
    } else {
        shutdown_now(command_is(command, "quit") ? 0 : EXIT_WRONG_CALL);
    }
}

/* False at the end of the script. May sleep. */
static bool read_command(struct object *file, struct command *command)
{
    static uint32_t offset;

    if (!file)
        return link_read(command->text, COMMAND_SIZE) == COMMAND_SIZE;
    for (int i = 0; i < COMMAND_SIZE; i++)
        if (object_read(file, offset++, &command->text[i], 1) != 1)
            return false;
    return true;
}

void lab_driver_run(void)
{
    struct object *file = NULL;

    if (!script)
        return;
    if (!link_enabled || (strcmp(script, "-") != 0 && fs_open_program(script, &file) < 0))
        shutdown_refuse("lab_script is for `faultline grade page-tables`, which sets it up");
    for (struct command command; read_command(file, &command);) {
        command_parse(&command);
        obey(&command);
        link_send(LINK_STDOUT, "\n", 1);
    }
    shutdown_now(0);
}
