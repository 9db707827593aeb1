#include "mm/alloc/physical.h"

#include "boot/multiboot.h"
#include "kernel/lib/event.h"
#include "kernel/lib/log.h"
#include "mm/frame.h"

extern char kernel_end[];

struct frame *frame_table;
struct frame *user_frames_start, *user_frames_end;

static const struct boot_info *memory_map;
static char *boot_next = kernel_end;
static struct list free_pages = LIST_INIT(free_pages);
static uint32_t total_count;
uint32_t free_ram_pages;

static bool is_ram(uint32_t number)
{
    for (uint32_t i = 0; i < memory_map->ram_ranges; i++)
        if (number >= memory_map->ram[i].first && number < memory_map->ram[i].end)
            return true;
    return false;
}

void physical_init(const struct boot_info *boot)
{
    memory_map = boot;
}

void *physical_boot_alloc(size_t size)
{
    char *start = boot_next;

    ASSERT(!frame_table);
    for (; boot_next < start + size; boot_next += PAGE_SIZE) {
        if (!is_ram(kernel_to_physical(boot_next).value / PAGE_SIZE))
            shutdown_refuse("there is too little RAM for the kernel's tables");
        page_zero(boot_next);
    }
    return start;
}

void physical_open(void)
{
    frame_table = physical_boot_alloc(memory_map->ram_end * sizeof(struct frame));
    user_frames_start = user_frames_end = frame_at(kernel_to_physical(boot_next));
    for (uint32_t number = 0; number < memory_map->ram_end; number++) {
        if (!is_ram(number))
            continue;
        total_count++;
        if (&frame_table[number] >= user_frames_start)
            physical_give_back(&frame_table[number]);
    }
}

static struct frame *take(struct list *link, enum frame_state state)
{
    if (list_empty(&free_pages))
        return NULL;

    struct frame *frame = CONTAINER_OF(link, struct frame, link);

    ASSERT(frame->state == FRAME_FREE);
    list_remove(link);
    free_ram_pages--;
    frame->state = state;
    return frame;
}

struct frame *physical_take_for_user(void)
{
    struct frame *frame = take(free_pages.next, FRAME_USER);

    if (frame && frame >= user_frames_end)
        user_frames_end = frame + 1;
    return frame;
}

struct frame *physical_take_for_kernel(void)
{
    return take(free_pages.previous, FRAME_KERNEL);
}

/* Each goes back to its own end, so a victim's frame is the next one that a user gets. */
void physical_give_back(struct frame *frame)
{
    ASSERT(frame->state != FRAME_FREE);
    if (frame->state != FRAME_RESERVED)
        NOTIFY(memory_freeing, frame_bytes(frame), PAGE_SIZE);
    if (frame->state == FRAME_USER)
        list_push_front(&free_pages, &frame->link);
    else
        list_push_back(&free_pages, &frame->link);
    frame->state = FRAME_FREE;
    free_ram_pages++;
}

uint32_t physical_total(void)
{
    return total_count;
}
