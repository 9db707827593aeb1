#include "kernel/explain.h"

#include "kernel/lib/format.h"
#include "mm/alloc/kernel_map.h"
#include "mm/object.h"

const char *region_name(const struct region *region)
{
    static const char *const names[] = {
        [REGION_TEXT] = "text", [REGION_DATA] = "data",   [REGION_BSS] = "bss",
        [REGION_HEAP] = "heap", [REGION_STACK] = "stack",
    };

    if (region->kind != REGION_MAPPED)
        return names[region->kind];
    return object_is_file(region->object) ? "file" : "anonymous";
}

const char *explain_access(const struct trap_frame *frame, vaddr_t address)
{
    if (frame->error_code & FAULT_CODE_WRITE)
        return "write to";
    return address == frame->eip ? "jump to" : "read of";
}

static const char *explain_unmapped(vaddr_t address, vaddr_t esp)
{
    vaddr_t stack_limit = USER_END - USER_STACK_LIMIT;

    if (address < NULL_REACH)
        return "a null pointer";
    if (address >= USER_END)
        return "in kernel memory";

    /* The stack pointer itself has reached the limit, or a push would take it past. */
    if (address < stack_limit && esp < stack_limit + PAGE_SIZE && address + PAGE_SIZE >= esp)
        return "stack overflow";
    return "in no region";
}

static const char *explain_forbidden(const struct region *region)
{
    static char text[40];

    if (region->protection == PROT_NONE)
        return "in memory with no access";
    format(text, sizeof(text), "in read-only %s%s", region_name(region),
           region->kind == REGION_MAPPED ? " memory" : "");
    return text;
}

const char *explain_fault(const struct fault *fault, enum fault_result result, vaddr_t esp)
{
    switch (result) {
    case FAULT_UNMAPPED:
        return explain_unmapped(fault->address, esp);
    case FAULT_FORBIDDEN:
        return explain_forbidden(fault->region);
    case FAULT_PAST_END:
        return "past the end of the file";
    case FAULT_DISK_FULL:
        return "the disk has no room for the page";
    default:
        return "the page cannot be read";
    }
}

const char *explain_kernel_fault(vaddr_t address, bool present)
{
    if (address < NULL_REACH)
        return "a null pointer";
    if (address < USER_END)
        return "in user memory, outside the copy routines";
    if (kernel_stack_is_guard(address))
        return "in the guard page of a kernel stack";
    return present ? "in the kernel's read-only text" : "in unmapped kernel memory";
}

bool explain_is_code(struct space *space, vaddr_t address)
{
    const struct region *region = region_find(&space->regions, address);

    return region && region->kind == REGION_TEXT;
}
