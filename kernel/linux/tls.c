/*
 * Thread-local storage. glibc finds errno and its stack guard through GS, so it asks for a segment
 * that begins at them. The format of a descriptor is in Intel's manual, volume 3, section 3.4.5.
 */
#include "kernel/lib/syscall.h"
#include "kernel/proc/process.h"
#include "mm/calls/usercopy.h"

enum {
    SYS_set_thread_area = 243,
    SYS_get_thread_area = 244
};

#define ANY_ENTRY UINT32_MAX

/* A request's flags. */
#define AREA_32_BIT       0x01
#define AREA_EXPANDS_DOWN 0x02
#define AREA_CODE         0x04
#define AREA_READ_ONLY    0x08
#define AREA_IN_PAGES     0x10
#define AREA_ABSENT       0x20
#define AREA_SPARE_BIT    0x40
#define AREA_FLAGS        0x7f
#define AREA_EMPTY        (AREA_READ_ONLY | AREA_ABSENT)

struct thread_area {
    uint32_t entry, base, limit, flags;
};

union descriptor {
    uint64_t bits;
    struct {
        uint64_t limit_low : 16, base_low : 24;
        uint64_t accessed : 1, writable : 1, expands_down : 1, code : 1, ordinary : 1;
        uint64_t ring : 2, present : 1;
        uint64_t limit_high : 4, spare_bit : 1, is_64_bit : 1, is_32_bit : 1, in_pages : 1;
        uint64_t base_high : 8;
    };
};

static bool asks_for_none(const struct thread_area *area)
{
    uint32_t flags = area->flags & AREA_FLAGS;

    return area->base == 0 && area->limit == 0 && (flags == 0 || flags == AREA_EMPTY);
}

static uint64_t encode(const struct thread_area *area)
{
    union descriptor descriptor = {
        .limit_low = area->limit,
        .limit_high = area->limit >> 16,
        .base_low = area->base,
        .base_high = area->base >> 24,
        .writable = !(area->flags & AREA_READ_ONLY),
        .expands_down = !!(area->flags & AREA_EXPANDS_DOWN),
        .spare_bit = !!(area->flags & AREA_SPARE_BIT),
        .in_pages = !!(area->flags & AREA_IN_PAGES),
        .ordinary = true,
        .ring = 3,
        .present = true,
        .is_32_bit = true,
    };

    return asks_for_none(area) ? 0 : descriptor.bits;
}

static struct thread_area decode(uint32_t entry, union descriptor descriptor)
{
    return (struct thread_area){
        .entry = entry,
        .base = descriptor.base_low | (uint32_t)descriptor.base_high << 24,
        .limit = descriptor.limit_low | descriptor.limit_high << 16,
        .flags = descriptor.is_32_bit * AREA_32_BIT | descriptor.expands_down * AREA_EXPANDS_DOWN |
                 !descriptor.writable * AREA_READ_ONLY | descriptor.in_pages * AREA_IN_PAGES |
                 !descriptor.present * AREA_ABSENT | descriptor.spare_bit * AREA_SPARE_BIT,
    };
}

static bool is_own(uint32_t entry)
{
    return entry - FIRST_OWN_SEGMENT < OWN_SEGMENTS;
}

/* Choose the first free entry, and tell the program which. */
static int choose_entry(struct thread_area *area, vaddr_t user_area)
{
    struct spare_segments spare = spare_segments_read();

    for (area->entry = FIRST_OWN_SEGMENT; is_own(area->entry); area->entry++) {
        if (spare.descriptors[area->entry - FIRST_OWN_SEGMENT] == 0)
            return copy_to_user(user_area, &area->entry, sizeof(area->entry));
    }
    return -ESRCH;
}

/* The way back to user mode loads DS, ES and SS, and must not fault on the changed entry. */
static int install(const struct thread_area *area)
{
    struct trap_frame *registers = current->user_registers;
    struct spare_segments spare = spare_segments_read();

    if (!is_own(area->entry) || (uint16_t)registers->ss / 8 == area->entry)
        return -EINVAL;
    spare.descriptors[area->entry - FIRST_OWN_SEGMENT] = encode(area);
    spare_segments_load(spare);
    if (!user_selector_usable(registers->ds))
        registers->ds = 0;
    if (!user_selector_usable(registers->es))
        registers->es = 0;
    return 0;
}

SYSCALL(set_thread_area)
{
    struct thread_area area;

    if (copy_from_user(&area, arg[0], sizeof(area)) < 0)
        return -EFAULT;
    if (!asks_for_none(&area) &&
        (area.flags & (AREA_32_BIT | AREA_CODE | AREA_ABSENT)) != AREA_32_BIT)
        return -EINVAL;

    int error = area.entry == ANY_ENTRY ? choose_entry(&area, arg[0]) : 0;

    return error < 0 ? error : install(&area);
}

SYSCALL(get_thread_area)
{
    uint32_t entry;

    if (copy_from_user(&entry, arg[0], sizeof(entry)) < 0)
        return -EFAULT;
    if (!is_own(entry))
        return -EINVAL;

    union descriptor descriptor = {spare_segments_read().descriptors[entry - FIRST_OWN_SEGMENT]};
    struct thread_area area = decode(entry, descriptor);

    return copy_to_user(arg[0], &area, sizeof(area));
}
