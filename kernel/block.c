/* The request queue in front of the disks, with its retries and time-outs. */
#include "kernel/block.h"

#include "drivers/ata.h"
#include "drivers/pic.h"
#include "kernel/abi/errors.h"
#include "kernel/lib/counters.h"
#include "kernel/lib/event.h"
#include "kernel/lib/log.h"
#include "kernel/lib/tunable.h"
#include "kernel/proc/current.h"
#include "kernel/timekeeper.h"

#define ATTEMPTS 3

/* Lives on the stack of the process that waits for it. */
struct request {
    struct ata_command command;
    struct list link;
    enum ata_progress progress;
    uint32_t attempts;
    uint32_t time_outs;
    struct wait_queue finished;
};

static const char *const disk_names[DISK_COUNT] = {"file", "swap"};

static uint32_t time_out_ms = 10000;
TUNABLE(time_out_ms, "disk_timeout_ms", 20, 3600000);

static uint32_t swap_pages = UINT32_MAX;
TUNABLE(swap_pages, "swap_pages", 0, UINT32_MAX);

/* The first request is the one that the disk is working on. */
static struct list queue = LIST_INIT(queue);
static uint32_t silent_ticks; /* since the active request started, or the disk last interrupted */
static bool given_up[DISK_COUNT];

static struct request *active_request(void)
{
    return list_empty(&queue) ? NULL : CONTAINER_OF(queue.next, struct request, link);
}

static void finish(struct request *request, enum ata_progress outcome)
{
    request->progress = outcome;
    NOTIFY(disk_finished, outcome == ATA_DONE);
    list_remove(&request->link);
    wake_urgently(&request->finished);
}

/* Start the first request that still has an attempt left, and fail those before it. */
static void start_next(void)
{
    for (struct request *request; (request = active_request());) {
        if (request->attempts == ATTEMPTS || given_up[request->command.disk]) {
            finish(request, ATA_FAILED);
            continue;
        }
        request->attempts++;
        counters.disk_reads += request->command.operation == ATA_READ;
        counters.disk_writes += request->command.operation == ATA_WRITE;
        NOTIFY(disk_starting, &request->command);
        silent_ticks = 0;
        if (ata_start(&request->command))
            return;
        ata_reset();
    }
}

static void block_interrupt(void)
{
    struct request *request = active_request();
    enum ata_progress progress = ata_continue(request ? &request->command : NULL);

    silent_ticks = 0;
    if (!request || progress == ATA_WORKING)
        return;
    if (progress == ATA_DONE)
        finish(request, ATA_DONE);
    start_next();
}

void block_tick(void)
{
    struct request *request = active_request();

    if (!request || ++silent_ticks < time_out_ms / MS_PER_TICK)
        return;
    if (++request->time_outs == ATTEMPTS) {
        log_line("the %s disk has not answered for %u ms, and is given up",
                 disk_names[request->command.disk], ATTEMPTS * time_out_ms);
        given_up[request->command.disk] = true;
    }
    ata_reset();
    start_next();
}

/* Returns 0 or -EIO. Sleeps. */
static int submit_and_wait(struct ata_command command)
{
    struct request request = {.command = command, .progress = ATA_WORKING};
    bool idle = list_empty(&queue);

    wait_queue_init(&request.finished, "disk");
    list_push_back(&queue, &request.link);
    if (idle)
        start_next();
    while (request.progress == ATA_WORKING) {
        if (timekeeper)
            timekeeper->stand_still(&request.finished);
        else
            sleep_on(&request.finished);
    }
    /* NOLINTNEXTLINE(clang-analyzer-core.StackAddressEscape): finish took it off the queue */
    return request.progress == ATA_DONE ? 0 : -EIO;
}

static int carry_out(struct ata_command command)
{
    return timekeeper ? timekeeper->disk_request(submit_and_wait, command)
                      : submit_and_wait(command);
}

int block_transfer(enum disk disk, enum block_direction direction, uint32_t first,
                   void *const pages[], uint32_t count)
{
    if (first > block_count(disk) || count > block_count(disk) - first)
        return -EIO;
    for (uint32_t done = 0; done < count;) {
        struct ata_command command = {
            .disk = disk,
            .operation = direction == BLOCK_READ ? ATA_READ : ATA_WRITE,
            .first = first + done,
            .count = MIN(count - done, ata_disks[disk].pages_per_command),
            .pages = pages + done,
        };

        if (carry_out(command) < 0) {
            log_line("the %s disk cannot %s block %u", disk_names[disk],
                     direction == BLOCK_READ ? "read" : "write", command.first);
            return -EIO;
        }
        done += command.count;
    }
    return 0;
}

int block_flush(enum disk disk)
{
    return carry_out((struct ata_command){.disk = disk, .operation = ATA_FLUSH});
}

uint32_t block_count(enum disk disk)
{
    return disk == DISK_SWAP ? MIN(ata_disks[disk].pages, swap_pages) : ata_disks[disk].pages;
}

void block_init(void)
{
    ata_init();
    pic_register(IRQ_ATA, block_interrupt);
}
