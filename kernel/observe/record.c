/*
 * Records the pages that programs touch, for `run --record-refs`.
 *
 * The kernel hears of a reference only if it faults. So all pages are kept hidden, but for a window
 * of the last few that faulted, and a page that was let in by a read is kept read-only.
 */
#include "kernel/host/link.h"
#include "kernel/lib/event.h"
#include "kernel/lib/tunable.h"
#include "mm/fault.h"
#include "mm/mapping.h"
#include "mm/progress.h"

#define WINDOW_MAX 256

/* The low two bits of an event. The rest are a page number, or an address space's id. */
enum event {
    EVENT_READ,
    EVENT_WRITE,
    EVENT_RELEASE,
    EVENT_SPACE
};

static uint32_t recording;
TUNABLE(recording, "record_refs", 0, 1);

/* With fewer, an instruction that needs several pages might never have them all. */
static uint32_t window_size = 16;
TUNABLE(window_size, "record_window", FRAMES_PER_TURN, WINDOW_MAX);

static struct place {
    struct space *space; /* NULL if the place is vacant */
    vaddr_t page;
} window[WINDOW_MAX];
static uint32_t oldest;

static uint32_t events[1024];
static uint32_t event_count;

static void flush(void)
{
    if (event_count > 0 && link_enabled)
        link_send(LINK_REFERENCES, events, event_count * sizeof(events[0]));
    event_count = 0;
}

static void add_event(enum event event, uint32_t value)
{
    events[event_count++] = value << 2 | event;
    if (event_count == ARRAY_LENGTH(events))
        flush();
}

static void add_page_event(enum event event, const struct space *space, vaddr_t address)
{
    static uint32_t last_id = UINT32_MAX;

    if (space->id != last_id)
        add_event(EVENT_SPACE, space->id);
    last_id = space->id;
    add_event(event, address / PAGE_SIZE);
}

static void vacate(struct place *place)
{
    pte_t *entry =
        place->space ? pagetable_walk(place->space->directory, place->page, false) : NULL;

    if (entry)
        mapping_hide(place->space, place->page, entry);
    place->space = NULL;
}

static bool in_window(const struct space *space, vaddr_t page)
{
    for (uint32_t i = 0; i < window_size; i++)
        if (window[i].space == space && window[i].page == page)
            return true;
    return false;
}

static void record_reference(const struct fault *fault)
{
    vaddr_t page = page_floor(fault->address);

    add_page_event(fault->access == ACCESS_WRITE ? EVENT_WRITE : EVENT_READ, fault->space, page);
    if (fault->access == ACCESS_READ)
        mapping_forbid_writes(fault->space, page, fault->entry);
    if (in_window(fault->space, page))
        return;
    vacate(&window[oldest]);
    window[oldest] = (struct place){fault->space, page};
    oldest = (oldest + 1) % window_size;
}

/* The page is being given back, or replaced by a copy. */
static void record_release(const struct space *space, vaddr_t address)
{
    if (pagetable_read(space->directory, address) != PTE_EMPTY)
        add_page_event(EVENT_RELEASE, space, address);
}

/* The page has a new name, which is not in the window. */
static void record_move(struct space *space, vaddr_t from, vaddr_t to)
{
    add_page_event(EVENT_RELEASE, space, from);
    vacate(&(struct place){space, to});
}

static void close_window(UNUSED const struct space *space)
{
    for (uint32_t i = 0; i < window_size; i++)
        vacate(&window[i]);
}

static void start(void)
{
    if (!recording)
        return;
    LISTEN(fault_resolved, record_reference);
    LISTEN(mapping_removing, record_release);
    LISTEN(entry_moved, record_move);
    LISTEN(space_forking, close_window);
    LISTEN(space_destroying, close_window);
    LISTEN(powering_off, flush);
}
OBSERVER(start);
