/* Regions, and why an access failed, in words. */
#pragma once

#include "kernel/lib/trap_frame.h"
#include "mm/fault.h"

struct process;

/* "text", "heap", "file" and so on. */
const char *region_name(const struct region *region);

/* Its file's path, until the next call. NULL for no region, no file, or the program's own file. */
const char *region_path(const struct space *space, const struct region *region);

/* Where an address is in the region's file. */
static inline uint32_t region_offset(const struct region *region, vaddr_t address)
{
    return region->first_index * PAGE_SIZE + address - region->start;
}

/* "0xADDRESS in PROGRAM" or "0xADDRESS in LIBRARY+0xOFFSET", until the next call. */
const char *explain_place(const struct process *process, vaddr_t address);

/* "read of", "write to" or "jump to". */
const char *explain_access(const struct trap_frame *frame, vaddr_t address);

/* For a fault that was refused. The text lasts until the next call. */
const char *explain_fault(const struct fault *fault, enum fault_result result, vaddr_t esp);

/* For one that the kernel's own code caused. `present` is from the error code. */
const char *explain_kernel_fault(vaddr_t address, bool present);

/* Whether the address is in the code of the program or of a library. */
bool explain_is_code(struct space *space, vaddr_t address);
