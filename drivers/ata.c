/* Registers and commands are those of ATA/ATAPI-6, and DMA is Intel's bus master IDE 1.0. */
#include "drivers/ata.h"

#include "drivers/pci.h"
#include "kernel/lib/address.h"
#include "kernel/lib/log.h"
#include "kernel/lib/tunable.h"
#include "kernel/lib/x86.h"

#define SECTOR_SIZE      512
#define SECTORS_PER_PAGE (PAGE_SIZE / SECTOR_SIZE)
#define LBA28_SECTORS    (1u << 28)
#define LBA28_MAX_COUNT  256

/* Short waits are counted in reads of the status, which take from 100 ns to 1 us each. */
#define FASTEST_READ_NS 100
#define POLL_LIMIT      1000000
#define STATUS_DELAY_NS 400 /* before the status shows the effect of a write */
#define RESET_PULSE_NS  5000
#define RESET_DELAY_NS  2000000

enum {
    PORT_DATA = 0x1f0,
    PORT_COUNT = 0x1f2,
    PORT_LBA_LOW,
    PORT_LBA_MIDDLE,
    PORT_LBA_HIGH,
    PORT_DEVICE,
    PORT_COMMAND,
    PORT_STATUS = PORT_COMMAND,
    PORT_CONTROL = 0x3f6,
    PORT_QUIET_STATUS = PORT_CONTROL, /* the same, but reading it has no effect */
};

#define STATUS_ERROR      0x01
#define STATUS_WANTS_DATA 0x08
#define STATUS_FAULT      0x20
#define STATUS_BUSY       0x80
#define STATUS_NOT_IDLE   (STATUS_BUSY | STATUS_WANTS_DATA)
#define STATUS_FAILED     (STATUS_ERROR | STATUS_FAULT)
#define STATUS_NO_CHANNEL 0xff
#define DEVICE_LBA        0xe0 /* bit 4 is the disk, and bits 0 to 3 the top of an LBA28 address */
#define CONTROL_NORMAL    0x00 /* with interrupts on */
#define CONTROL_RESET     0x04

#define COMMAND_IDENTIFY 0xec
#define COMMAND_FLUSH    0xe7

enum {
    MODE_DMA,
    MODE_PIO
};

static const struct opcodes {
    uint8_t lba28, lba48;
} transfer_opcodes[2][2] = {
    [MODE_DMA] = {[ATA_READ] = {0xc8, 0x25}, [ATA_WRITE] = {0xca, 0x35}},
    [MODE_PIO] = {[ATA_READ] = {0x20, 0x24}, [ATA_WRITE] = {0x30, 0x34}},
};

/* Words of the answer to IDENTIFY, and their bits. */
#define ID_CAPABILITIES 49
#define ID_SECTORS_28   60
#define ID_COMMAND_SETS 83
#define ID_SECTORS_48   100
#define CAN_DMA         (1 << 8)
#define CAN_LBA48       (1 << 10)
#define WORD_IS_UNUSED  (1 << 15) /* an old disk may fill a word that it does not know with ones */

/* The DMA engine's registers, as offsets from its port. */
enum {
    DMA_COMMAND = 0,
    DMA_STATUS = 2,
    DMA_TABLE = 4
};

#define DMA_STOP      0x00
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

static uint32_t mode;
TUNABLE_CHOICE(mode, "ata", "dma", "pio");

struct ata_disk ata_disks[DISK_COUNT];

static uint16_t dma_port;
static uint32_t sectors_moved; /* of the current PIO command */

/* Returns the status. */
static uint8_t acknowledge_interrupt(void)
{
    return inb(PORT_STATUS);
}

static void delay(uint32_t nanoseconds)
{
    for (uint32_t passed = 0; passed < nanoseconds; passed += FASTEST_READ_NS)
        inb(PORT_QUIET_STATUS);
}

/* The status, once it is no longer busy or we have waited too long. */
static uint8_t wait_while_busy(void)
{
    uint8_t status = inb(PORT_QUIET_STATUS);

    for (uint32_t polls = 0; (status & STATUS_BUSY) && polls < POLL_LIMIT; polls++)
        status = inb(PORT_QUIET_STATUS);
    return status;
}

/* A busy channel would ignore the choice, and the command would then go to the other disk. */
static bool select_disk(enum disk disk)
{
    if (wait_while_busy() & STATUS_BUSY)
        return false;
    outb(PORT_DEVICE, DEVICE_LBA | disk << 4);
    delay(STATUS_DELAY_NS);
    return !(wait_while_busy() & STATUS_NOT_IDLE);
}

static bool wait_for_data_request(void)
{
    delay(STATUS_DELAY_NS);
    return (wait_while_busy() & (STATUS_NOT_IDLE | STATUS_FAILED)) == STATUS_WANTS_DATA;
}

static void identify(enum disk disk)
{
    uint16_t words[SECTOR_SIZE / 2] = {0};

    if (inb(PORT_QUIET_STATUS) == STATUS_NO_CHANNEL || !select_disk(disk))
        return;
    outb(PORT_COMMAND, COMMAND_IDENTIFY);

    bool answers = wait_for_data_request();

    acknowledge_interrupt();
    if (!answers)
        return;
    insw(PORT_DATA, words, ARRAY_LENGTH(words));

    bool lba48 = (words[ID_COMMAND_SETS] & (CAN_LBA48 | WORD_IS_UNUSED)) == CAN_LBA48;
    const uint16_t *size = &words[lba48 ? ID_SECTORS_48 : ID_SECTORS_28];
    uint32_t sectors =
        lba48 && (size[2] || size[3]) ? UINT32_MAX : size[0] | (uint32_t)size[1] << 16;

    ata_disks[disk].pages = sectors / SECTORS_PER_PAGE;
    ata_disks[disk].pages_per_command =
        lba48 ? BLOCK_MAX_PAGES : LBA28_MAX_COUNT / SECTORS_PER_PAGE;
    if (!(words[ID_CAPABILITIES] & CAN_DMA))
        mode = MODE_PIO;
}

void ata_init(void)
{
    outb(PORT_CONTROL, CONTROL_NORMAL);
    identify(DISK_FILES);
    identify(DISK_SWAP);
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
    const struct opcodes *opcodes = &transfer_opcodes[mode][command->operation];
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
    outb(PORT_COMMAND, lba48 ? opcodes->lba48 : opcodes->lba28);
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
    outb(dma_port + DMA_COMMAND, DMA_STOP);
    if (acknowledge_interrupt() & (STATUS_FAILED | STATUS_NOT_IDLE))
        return ATA_FAILED;
    return dma_status & DMA_ERROR ? ATA_FAILED : ATA_DONE;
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
    uint8_t status = acknowledge_interrupt();

    if (status & STATUS_BUSY)
        return ATA_WORKING;
    if (status & STATUS_FAILED)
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
    ASSERT(command->count <= ata_disks[command->disk].pages_per_command);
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
        acknowledge_interrupt();
        return ATA_WORKING;
    }
    if (mode == MODE_DMA && command->operation != ATA_FLUSH)
        return continue_dma();
    return continue_pio(command);
}

void ata_reset(void)
{
    if (dma_port)
        outb(dma_port + DMA_COMMAND, DMA_STOP);
    outb(PORT_CONTROL, CONTROL_RESET);
    delay(RESET_PULSE_NS);
    outb(PORT_CONTROL, CONTROL_NORMAL);
    delay(RESET_DELAY_NS);
    wait_while_busy();
}
