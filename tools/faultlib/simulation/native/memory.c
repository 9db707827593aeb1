#include "tools/faultlib/simulation/native/memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct memory memory;

static uint32_t *free_frames, free_count; /* a stack, as in the kernel */
static uint64_t pages_loaded;
static bool writes_queued;

void panic(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    exit(EXIT_FAILURE);
}

void *allocate(size_t count, size_t size)
{
    void *block = calloc(MAX(count, 1), size);

    if (!block)
        panic("out of memory");
    return block;
}

static const struct policy *find_policy(const char *name)
{
    for (const struct policy *const *entry = policies_start; entry < policies_end; entry++)
        if (strcmp((*entry)->name, name) == 0)
            return *entry;
    panic("no policy has the name \"%s\"; a policy's .name must match its file", name);
}

void memory_init(const char *policy_name, uint32_t frame_count)
{
    const struct policy *policy = find_policy(policy_name);

    memory.policy = policy;
    memory.frames = allocate(frame_count, sizeof(struct frame));
    memory.frame_count = frame_count;
    free_frames = allocate(frame_count, sizeof(*free_frames));
    for (uint32_t number = frame_count; number-- > 0;)
        free_frames[free_count++] = number;
    if (policy->init)
        policy->init(frame_count);
}

static uint32_t number_of(const struct frame *frame)
{
    return (uint32_t)(frame - memory.frames);
}

struct frame *memory_load(struct pool *pool, uint32_t page)
{
    struct frame *frame = &memory.frames[free_frames[--free_count]];

    *frame = (struct frame){.pool = pool, .page = page, .load_order = ++pages_loaded};
    pool->size++;
    if (memory.policy->loaded)
        memory.policy->loaded(pool, frame);
    return frame;
}

struct frame *memory_pick_victim(struct pool *pool)
{
    struct frame *victim = memory.policy->pick_victim(pool);

    if (!victim || victim->pool != pool || !frame_evictable(victim))
        panic("pick_victim returned no evictable frame of its pool");
    return victim;
}

void memory_free(struct frame *frame, bool evicted)
{
    if (memory.policy->freed)
        memory.policy->freed(frame->pool, frame, evicted);
    frame->pool->size--;
    *frame = (struct frame){.page = NO_PAGE};
    free_frames[free_count++] = number_of(frame);
}

uint32_t memory_finish_writes(void)
{
    uint32_t written = 0;

    for (uint32_t i = 0; writes_queued && i < memory.frame_count; i++) {
        struct frame *frame = &memory.frames[i];

        if (frame->write_queued) {
            frame->write_queued = frame->dirty = false;
            written++;
        }
    }
    writes_queued = false;
    return written;
}

/* The rest is what policies call. policy.h has the contracts. */

uint32_t pool_size(const struct pool *pool)
{
    return pool->size;
}

static struct frame *first_from(const struct pool *pool, uint32_t number)
{
    for (; number < memory.frame_count; number++)
        if (memory.frames[number].pool == pool)
            return &memory.frames[number];
    return NULL;
}

struct frame *pool_next(const struct pool *pool, const struct frame *frame)
{
    return first_from(pool, frame ? number_of(frame) + 1 : 0);
}

struct frame *hand_peek(const struct pool *pool)
{
    struct frame *frame = first_from(pool, pool->hand);

    return frame ? frame : first_from(pool, 0);
}

struct frame *hand_advance(struct pool *pool)
{
    struct frame *frame = hand_peek(pool);

    pool->hand = number_of(frame) + 1;
    pool->scanned++;
    return frame;
}

bool frame_evictable(const struct frame *frame)
{
    memory.evictable_checks++;
    return !frame->pinned;
}

bool frame_accessed(const struct frame *frame)
{
    return frame->accessed;
}

bool frame_test_and_clear_accessed(struct frame *frame)
{
    bool accessed = frame->accessed;

    frame->accessed = false;
    return accessed;
}

bool frame_dirty(const struct frame *frame)
{
    return frame->dirty;
}

uint64_t frame_load_order(const struct frame *frame)
{
    return frame->load_order;
}

uint64_t frame_identity(const struct frame *frame)
{
    return frame->page;
}

uint32_t frame_owner_time(const struct frame *frame)
{
    (void)frame;
    return memory.time;
}

uint32_t frame_next_use(const struct frame *frame)
{
    return frame->next_use;
}

void frame_start_write(struct frame *frame)
{
    frame->write_queued = frame->dirty;
    writes_queued = true;
}

void *frame_note(struct frame *frame)
{
    return frame->note;
}

void *pool_note(struct pool *pool)
{
    return pool->note;
}

struct frame *frame_of_note(void *note)
{
    return CONTAINER_OF(note, struct frame, note);
}

void *policy_table(size_t size)
{
    return allocate(1, size);
}
