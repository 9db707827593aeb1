/* Registers and commands are from ATA/ATAPI-6, and DMA from Intel's bus master IDE interface 1.0.
 */
#include "drivers/ata.h"

#include "drivers/pci.h"
#include "kernel/lib/tunable.h"
#include "kernel/log.h"
#include "kernel/x86.h"
#include "mm/address.h"

#define SECTOR_SIZE      512
#define SECTORS_PER_PAGE (PAGE_SIZE / SECTOR_SIZE)
#define LBA28_SECTORS    (1u << 28)
#define LBA28_MAX_COUNT  256
#define POLL_LIMIT       1000000 /* reads of the status: about a second on real hardware */

enum {
    PORT_DATA = 0x1f0,
    PORT_COUNT = 0x1f2,
    PORT_LBA_LOW,
    PORT_LBA_MIDDLE,
    PORT_LBA_HIGH,
    PORT_DEVICE,
    PORT_COMMAND,
    PORT_STATUS = PORT_COMMAND, /* reading it acknowledges the interrupt */
    PORT_CONTROL = 0x3f6,
    PORT_QUIET_STATUS = PORT_CONTROL,
};

#define STATUS_ERROR      0x01
#define STATUS_WANTS_DATA 0x08
#define STATUS_FAULT      0x20
#define STATUS_BUSY       0x80
#define STATUS_NO_CHANNEL 0xff
#define DEVICE_LBA        0xe0
#define CONTROL_RESET     0x04

#define COMMAND_IDENTIFY 0xec
#define COMMAND_FLUSH    0xe7

/* By [DMA][write][LBA48]. */
static const uint8_t transfer_commands[2][2][2] = {
    {{0x20, 0x24}, {0x30, 0x34}},
    {{0xc8, 0x25}, {0xca, 0x35}},
};

/* Words of the answer to IDENTIFY, and their bits. */
#define ID_CAPABILITIES 49
#define ID_SECTORS_28   60
#define ID_COMMAND_SETS 83
#define ID_SECTORS_48   100
#define CAN_DMA         (1 << 8)
#define CAN_LBA48       (1 << 10)

/* The DMA engine's registers, as offsets from its port. */
enum {
    DMA_COMMAND = 0,
    DMA_STATUS = 2,
    DMA_TABLE = 4
};

#define DMA_START     0x01
#define DMA_TO_MEMORY 0x08
#define DMA_ERROR     0x02 /* this and the next are cleared by writing them */
#define DMA_INTERRUPT 0x04

/* One piece of a scatter-gather transfer. Neither a piece nor the table may cross 64 KiB. */
struct dma_piece {
    paddr_t address;
    uint16_t size;
    uint16_t flags;
};

#define PIECE_IS_LAST 0x8000

static struct dma_piece dma_table[BLOCK_MAX_PAGES] __attribute__((aligned(PAGE_SIZE)));

enum {
    MODE_DMA,
    MODE_PIO
};

static uint32_t mode;
TUNABLE_CHOICE(mode, "ata", "dma", "pio");

struct ata_disk ata_disks[2];

static uint16_t dma_port;
static uint32_t sectors_moved; /* of the current PIO command */

/* The status, once it is no longer busy or we have waited too long. */
static uint8_t wait_until_idle(void)
{
    uint8_t status = inb(PORT_QUIET_STATUS);

    for (uint32_t polls = 0; (status & STATUS_BUSY) && polls < POLL_LIMIT; polls++)
        status = inb(PORT_QUIET_STATUS);
    return status;
}

/* A disk has 400 ns to show its new status, and a port read takes 100. */
static void settle(void)
{
    for (int i = 0; i < 4; i++)
        inb(PORT_QUIET_STATUS);
}

static bool select_disk(enum disk disk)
{
    static int selected = -1;

    outb(PORT_DEVICE, DEVICE_LBA | disk << 4);
    if (selected != (int)disk)
        settle();
    selected = disk;
    return !(wait_until_idle() & (STATUS_BUSY | STATUS_WANTS_DATA));
}

static bool wait_for_data_request(void)
{
    settle();
    return (wait_until_idle() & (STATUS_BUSY | STATUS_ERROR | STATUS_WANTS_DATA)) ==
           STATUS_WANTS_DATA;
}

static void identify(enum disk disk)
{
    uint16_t words[SECTOR_SIZE / 2] = {0};

    if (inb(PORT_STATUS) == STATUS_NO_CHANNEL || !select_disk(disk))
        return;
    outb(PORT_COMMAND, COMMAND_IDENTIFY);
    if (!wait_for_data_request())
        return;
    insw(PORT_DATA, words, ARRAY_LENGTH(words));

    bool lba48 = words[ID_COMMAND_SETS] & CAN_LBA48;
    const uint16_t *size = &words[lba48 ? ID_SECTORS_48 : ID_SECTORS_28];
    uint32_t sectors =
        lba48 && (size[2] || size[3]) ? UINT32_MAX : size[0] | (uint32_t)size[1] << 16;

    ata_disks[disk].pages = sectors / SECTORS_PER_PAGE;
    ata_disks[disk].max_count = lba48 ? BLOCK_MAX_PAGES : LBA28_MAX_COUNT / SECTORS_PER_PAGE;
    if (!(words[ID_CAPABILITIES] & CAN_DMA))
        mode = MODE_PIO;
}

void ata_init(void)
{
    outb(PORT_CONTROL, 0); /* interrupts on */
    identify(DISK_FILES);
    identify(DISK_SWAP);
    inb(PORT_STATUS);
    dma_port = pci_enable_ide_dma();
    if (!dma_port)
        mode = MODE_PIO;
    log_boot("disks: %u MiB of files and %u MiB of swap, by %s",
             ata_disks[DISK_FILES].pages / (MIB / PAGE_SIZE),
             ata_disks[DISK_SWAP].pages / (MIB / PAGE_SIZE), mode_choices[mode]);
}

/* Each register holds two bytes under LBA48, and takes the high one first. */
static void issue_transfer(const struct ata_command *command)
{
    uint32_t sector = command->first * SECTORS_PER_PAGE;
    uint32_t count = command->count * SECTORS_PER_PAGE;
    bool lba48 = count > LBA28_MAX_COUNT || sector + count >= LBA28_SECTORS;

    if (lba48) {
        outb(PORT_COUNT, count >> 8);
        outb(PORT_LBA_LOW, sector >> 24);
        outb(PORT_LBA_MIDDLE, 0);
        outb(PORT_LBA_HIGH, 0);
    } else {
        outb(PORT_DEVICE, DEVICE_LBA | command->disk << 4 | sector >> 24);
    }
    outb(PORT_COUNT, count);
    outb(PORT_LBA_LOW, sector);
    outb(PORT_LBA_MIDDLE, sector >> 8);
    outb(PORT_LBA_HIGH, sector >> 16);
    outb(PORT_COMMAND, transfer_commands[mode == MODE_DMA][command->operation == ATA_WRITE][lba48]);
}

static void start_dma(const struct ata_command *command)
{
    uint8_t direction = command->operation == ATA_READ ? DMA_TO_MEMORY : 0;

    for (uint32_t i = 0; i < command->count; i++)
        dma_table[i] = (struct dma_piece){kernel_to_physical(command->pages[i]), PAGE_SIZE, 0};
    dma_table[command->count - 1].flags = PIECE_IS_LAST;

    outl(dma_port + DMA_TABLE, kernel_to_physical(dma_table).value);
    outb(dma_port + DMA_COMMAND, direction);
    outb(dma_port + DMA_STATUS, DMA_ERROR | DMA_INTERRUPT);
    issue_transfer(command);
    outb(dma_port + DMA_COMMAND, direction | DMA_START);
}

static enum ata_progress continue_dma(void)
{
    uint8_t dma_status = inb(dma_port + DMA_STATUS);

    if (!(dma_status & DMA_INTERRUPT))
        return ATA_WORKING;
    outb(dma_port + DMA_COMMAND, 0);

    uint8_t status = inb(PORT_STATUS);

    return (status & (STATUS_ERROR | STATUS_FAULT)) || (dma_status & DMA_ERROR) ? ATA_FAILED
                                                                                : ATA_DONE;
}

static void move_sector(const struct ata_command *command)
{
    char *page = command->pages[sectors_moved / SECTORS_PER_PAGE];
    char *sector = page + sectors_moved % SECTORS_PER_PAGE * SECTOR_SIZE;

    if (command->operation == ATA_READ)
        insw(PORT_DATA, sector, SECTOR_SIZE / 2);
    else
        outsw(PORT_DATA, sector, SECTOR_SIZE / 2);
    sectors_moved++;
}

/* The disk interrupts when it has a sector for us, or has stored one. The first write is ours. */
static bool start_pio(const struct ata_command *command)
{
    sectors_moved = 0;
    issue_transfer(command);
    if (command->operation == ATA_READ)
        return true;
    if (!wait_for_data_request())
        return false;
    move_sector(command);
    return true;
}

static enum ata_progress continue_pio(const struct ata_command *command)
{
    uint32_t sectors = command->count * SECTORS_PER_PAGE;
    uint8_t status = inb(PORT_STATUS);

    if (status & STATUS_BUSY)
        return ATA_WORKING;
    if (status & (STATUS_ERROR | STATUS_FAULT))
        return ATA_FAILED;
    if (command->operation == ATA_FLUSH || sectors_moved == sectors)
        return ATA_DONE;
    if (!(status & STATUS_WANTS_DATA))
        return ATA_FAILED;
    move_sector(command);
    return command->operation == ATA_READ && sectors_moved == sectors ? ATA_DONE : ATA_WORKING;
}

bool ata_start(const struct ata_command *command)
{
    if (!select_disk(command->disk))
        return false;
    if (command->operation == ATA_FLUSH)
        outb(PORT_COMMAND, COMMAND_FLUSH);
    else if (mode == MODE_DMA)
        start_dma(command);
    else
        return start_pio(command);
    return true;
}

enum ata_progress ata_continue(const struct ata_command *command)
{
    if (!command) {
        inb(PORT_STATUS);
        return ATA_WORKING;
    }
    return mode == MODE_DMA && command->operation != ATA_FLUSH ? continue_dma()
                                                               : continue_pio(command);
}

void ata_reset(void)
{
    if (dma_port)
        outb(dma_port + DMA_COMMAND, 0);
    outb(PORT_CONTROL, CONTROL_RESET);
    for (int i = 0; i < 16; i++) /* at least 5 microseconds */
        settle();
    outb(PORT_CONTROL, 0);
    settle();
    wait_until_idle();
}
