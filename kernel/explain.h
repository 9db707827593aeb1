/* Regions, and why an access failed, in words. */
#pragma once

#include "kernel/lib/trap_frame.h"
#include "mm/fault.h"

/* "text", "heap", "file" and so on. */
const char *region_name(const struct region *region);

/* "read of", "write to" or "jump to". */
const char *explain_access(const struct trap_frame *frame, vaddr_t address);

/* For a fault that was refused. The text lasts until the next call. */
const char *explain_fault(const struct fault *fault, enum fault_result result, vaddr_t esp);

/* For one that the kernel's own code caused. `present` is from the error code. */
const char *explain_kernel_fault(vaddr_t address, bool present);

/* Whether the address is in the program's text. */
bool explain_is_code(struct space *space, vaddr_t address);
