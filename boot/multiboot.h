/* What the boot loader tells us: which memory is usable, and the command line. */
#pragma once

#include "kernel/lib/address.h"

#define COMMAND_LINE_MAX (64 * KIB)

/* Whole pages of usable RAM, by page number. */
struct ram_range {
    uint32_t first;
    uint32_t end;
};

struct boot_info {
    struct ram_range ram[32];
    uint32_t ram_ranges;
    uint32_t ram_end;       /* the page after the last usable one */
    uint32_t ignored_pages; /* RAM beyond the direct map */
    bool command_line_cut;
    char command_line[COMMAND_LINE_MAX + 1];
};

/*
 * Copy what we need into `boot`, which starts as zeros, so that the loader's memory can be reused.
 * Panics if the loader is not a multiboot one, or left its information above 4 MiB.
 */
void multiboot_read(uint32_t magic, paddr_t address, struct boot_info *boot);
