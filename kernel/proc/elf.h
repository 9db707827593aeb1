/* Reading the headers of an i386 ELF program (System V ABI, chapters 4 and 5). */
#pragma once

#include "kernel/lib/address.h"

#define ELF_SEGMENTS_MAX 16
#define ELF_MOVABLE_BASE 0x00400000u /* where a position-independent program goes */

/* Memory from `start` on holds `file_size` bytes of the file from `offset` on, and then zeros. */
struct elf_segment {
    vaddr_t start;
    uint32_t memory_size;
    uint32_t offset;
    uint32_t file_size;
    bool readable, writable, executable;
};

struct elf_program {
    vaddr_t base; /* 0 unless it is position-independent. The addresses here include it. */
    vaddr_t entry;
    uint32_t headers_offset, header_count;
    uint32_t loader_offset, loader_size; /* of the loader's path in the file, if it is dynamic */
    uint32_t segment_count;
    struct elf_segment segments[ELF_SEGMENTS_MAX]; /* ascending, apart, and in user memory */
};

/*
 * Parse a file of `file_size` bytes, of which `page` holds the first page's worth.
 * Returns NULL, or why the file cannot be run. It trusts no byte of the file, and does not sleep.
 */
const char *elf_parse(const void *page, uint32_t file_size, struct elf_program *program);
