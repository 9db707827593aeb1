#include "kernel/explain.h"

#include "kernel/fs/inode.h"
#include "kernel/lib/format.h"
#include "kernel/proc/process.h"
#include "mm/alloc/kernel_map.h"
#include "mm/calls/limits.h"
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

const char *region_path(const struct space *space, const struct region *region)
{
    static char path[sizeof(current->path)];
    const struct inode *file = region ? inode_of_object(region->object) : NULL;

    if (!file || region->object == space->program)
        return NULL;
    return inode_path(file, path, sizeof(path)) < 0 ? file->name : path;
}

const char *explain_place(const struct process *process, vaddr_t address)
{
    static char text[sizeof(process->path) + 32];
    const struct region *region = region_find(&process->space->regions, address);
    const char *library = region_path(process->space, region);
    size_t length = format(text, sizeof(text), "0x%08x in %s", address, library ?: process->path);

    if (library)
        format(text + length, sizeof(text) - length, "+0x%x", region_offset(region, address));
    return text;
}

const char *explain_access(const struct trap_frame *frame, vaddr_t address)
{
    if (frame->error_code & FAULT_CODE_WRITE)
        return "write to";
    return address == frame->eip ? "jump to" : "read of";
}

static const char *explain_unmapped(vaddr_t address, vaddr_t esp)
{
    vaddr_t stack_limit = page_ceiling(USER_END - process_limit(RLIMIT_STACK));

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

    return region && region->object && (region->protection & PROT_EXEC);
}
