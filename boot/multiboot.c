#include "boot/multiboot.h"

#include "kernel/lib/string.h"

/* Multiboot 0.6.96, section 3.3. */
#define LOADER_MAGIC     0x2badb002
#define HAS_MEMORY_SIZE  (1 << 0)
#define HAS_COMMAND_LINE (1 << 2)
#define HAS_MEMORY_MAP   (1 << 6)
#define MEMORY_AVAILABLE 1

struct multiboot_info {
    uint32_t flags;
    uint32_t lower_kib;
    uint32_t upper_kib; /* from 1 MiB to the first hole */
    uint32_t boot_device;
    paddr_t command_line;
    uint32_t modules_and_symbols[6];
    uint32_t map_length;
    paddr_t map;
};

struct map_entry {
    uint32_t size; /* of the rest of the entry */
    uint64_t start;
    uint64_t length;
    uint32_t type;
} PACKED;

/* entry.asm has mapped only the first 4 MiB so far. */
static const void *loader_data(paddr_t address)
{
    if (address.value >= 4 * MIB)
        panic("the boot loader left its information at 0x%08x, above 4 MiB", address.value);
    return physical_to_kernel(address);
}

static void add_ram(struct boot_info *boot, uint64_t start, uint64_t length)
{
    uint64_t first = (start + PAGE_SIZE - 1) >> PAGE_SHIFT;
    uint64_t end = (start + length) >> PAGE_SHIFT;
    uint64_t limit = DIRECT_MAP_LIMIT >> PAGE_SHIFT;

    if (end > MAX(first, limit))
        boot->ignored_pages += end - MAX(first, limit);
    end = MIN(end, limit);
    if (first < end && boot->ram_ranges < ARRAY_LENGTH(boot->ram)) {
        boot->ram[boot->ram_ranges++] = (struct ram_range){first, end};
        boot->ram_end = MAX(boot->ram_end, end);
    }
}

static void read_memory_map(struct boot_info *boot, const struct multiboot_info *info)
{
    const char *map = loader_data(info->map);

    for (uint32_t offset = 0; offset < info->map_length;) {
        const struct map_entry *entry = (const void *)(map + offset);

        if (entry->type == MEMORY_AVAILABLE)
            add_ram(boot, entry->start, entry->length);
        offset += sizeof(entry->size) + entry->size;
    }
}

void multiboot_read(uint32_t magic, paddr_t address, struct boot_info *boot)
{
    if (magic != LOADER_MAGIC)
        panic("not started by a multiboot loader");

    const struct multiboot_info *info = loader_data(address);

    if (info->flags & HAS_MEMORY_MAP)
        read_memory_map(boot, info);
    else if (info->flags & HAS_MEMORY_SIZE)
        add_ram(boot, MIB, (uint64_t)info->upper_kib * KIB);

    if (info->flags & HAS_COMMAND_LINE) {
        const char *line = loader_data(info->command_line);
        size_t length = strlen(line);

        boot->command_line_cut = length > COMMAND_LINE_MAX;
        memcpy(boot->command_line, line, MIN(length, COMMAND_LINE_MAX));
    }
}
