/*
 * The two disks of the primary ATA channel, one command at a time.
 * Nothing here sleeps. The speed of transfers stays as the firmware set it.
 */
#pragma once

#include "drivers/disks.h"
#include "kernel/lib/base.h"

struct ata_command {
    enum disk disk;
    enum {
        ATA_READ,
        ATA_WRITE,
        ATA_FLUSH
    } operation;
    uint32_t first; /* in pages, as is `count` */
    uint32_t count;
    void *const *pages;
};

struct ata_disk {
    uint32_t pages;             /* 0 if absent */
    uint32_t pages_per_command; /* at most */
};

enum ata_progress {
    ATA_WORKING,
    ATA_DONE,
    ATA_FAILED
};

extern struct ata_disk ata_disks[DISK_COUNT];

/* Identify the disks, and choose DMA or PIO. */
void ata_init(void);

/* Start a command, of at most `pages_per_command`. False if the disk will not take it. */
bool ata_start(const struct ata_command *command);

/* Answer IRQ_ATA. `command` is the one that was started, or NULL. */
enum ata_progress ata_continue(const struct ata_command *command);

/* Abandon the command, and reset the channel. */
void ata_reset(void);
