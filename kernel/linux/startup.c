/*
 * What glibc needs at a program's start (System V ABI, i386 supplement, "Process Initialization").
 *
 * The kernel knows nothing of shared libraries. It maps the loader that the program names, ld.so,
 * starts that, and says in the auxiliary vector where the program is. The loader calls mmap for
 * each library, so their pages are demand-paged and shared like those of any file.
 */
#include "kernel/abi/errors.h"
#include "kernel/lib/counters.h"
#include "kernel/lib/string.h"
#include "kernel/lib/x86.h"
#include "kernel/linux/entropy.h"
#include "kernel/proc/exec.h"
#include "mm/object.h"
#include "mm/space.h"

#define LOADER_PATH_MAX     256
#define SEGMENT_HEADER_SIZE 32

enum {
    AT_PHDR = 3,
    AT_PHENT = 4,
    AT_PHNUM = 5,
    AT_BASE = 7,
    AT_ENTRY = 9,
    AT_UID = 11,
    AT_EUID = 12,
    AT_GID = 13,
    AT_EGID = 14,
    AT_PLATFORM = 15,
    AT_HWCAP = 16,
    AT_CLKTCK = 17,
    AT_SECURE = 23,
    AT_RANDOM = 25,
    AT_EXECFN = 31,
};

/* What the vector points to. It lies at the very top of the stack, just above the program's path.
 */
struct stack_top {
    char platform[8];
    char random[16];
};

/* Byte by byte, since the path may lie across two pages of the file. */
static int read_loader_path(const struct program *program, char path[LOADER_PATH_MAX])
{
    uint32_t offset = program->elf.loader_offset, size = program->elf.loader_size;

    if (size < 2 || size > LOADER_PATH_MAX || (uint64_t)offset + size > program->file->size)
        return -ENOEXEC;
    for (uint32_t i = 0; i < size; i++) {
        int got = object_read(program->file, offset + i, &path[i], 1);

        if (got != 1)
            return got ?: -EIO;
    }
    return path[size - 1] == '\0' ? 0 : -ENOEXEC;
}

static int open_loader(struct program *program, struct program *loader)
{
    char path[LOADER_PATH_MAX];
    int error = read_loader_path(program, path);

    if (error == -ENOEXEC)
        program->problem = "its loader's name is damaged";
    if (error < 0)
        return error;
    error = program_open(loader, path);
    if (error == -ENOENT)
        program->problem = "it is dynamically linked, and its loader is missing";
    if (error == -ENOEXEC)
        program->problem = "its loader is damaged, or for another processor";
    return error == -ENOEXEC ? -ELIBBAD : error;
}

/* Move a position-independent loader to where mmap would put it. Any other must find room. */
static int place_loader(struct elf_program *elf, struct space *space)
{
    const struct elf_segment *last = &elf->segments[elf->segment_count - 1];
    vaddr_t start = page_floor(elf->segments[0].start);
    vaddr_t end = page_ceiling(last->start + last->memory_size);

    if (elf->base == 0)
        return region_first_in(&space->regions, start, end) ? -ELIBBAD : 0;

    vaddr_t gap = regions_find_gap(&space->regions, end - start);

    elf->base += gap - start;
    elf->entry += gap - start;
    for (uint32_t i = 0; i < elf->segment_count; i++)
        elf->segments[i].start += gap - start;
    return gap ? 0 : -ENOMEM;
}

static int map_loader(struct program *program, struct space *space, vaddr_t *base)
{
    struct program loader;
    int error = open_loader(program, &loader);

    if (error < 0)
        return error;
    error = place_loader(&loader.elf, space) ?: program_map(&loader, space);
    program->elf.entry = loader.elf.entry;
    *base = loader.elf.base;
    program_close(&loader);
    return error;
}

/* Where the program's own segment headers are in memory, or 0. */
static vaddr_t headers_address(const struct elf_program *elf)
{
    for (uint32_t i = 0; i < elf->segment_count; i++) {
        uint32_t within = elf->headers_offset - elf->segments[i].offset;

        if (within < elf->segments[i].file_size)
            return elf->segments[i].start + within;
    }
    return 0;
}

int startup_prepare(const char *path, struct program *program, struct space *space,
                    struct arguments *arguments)
{
    struct stack_top top = {.platform = "i686"};
    vaddr_t top_address = USER_END - sizeof(top);
    uint32_t path_size = strlen(path) + 1;
    vaddr_t entry = program->elf.entry;
    vaddr_t loader_base = 0;
    int error = program->elf.loader_size ? map_loader(program, space, &loader_base) : 0;

    const struct auxiliary vector[AUXILIARY_MAX] = {
        {AT_PAGESZ, PAGE_SIZE},
        {AT_PHDR, headers_address(&program->elf)},
        {AT_PHENT, SEGMENT_HEADER_SIZE},
        {AT_PHNUM, program->elf.header_count},
        {AT_BASE, loader_base},
        {AT_ENTRY, entry},
        {AT_UID, 0},
        {AT_EUID, 0},
        {AT_GID, 0},
        {AT_EGID, 0},
        {AT_SECURE, 0},
        {AT_HWCAP, processor_features()},
        {AT_CLKTCK, TICKS_PER_SECOND},
        {AT_EXECFN, top_address - path_size},
        {AT_PLATFORM, top_address + offsetof(struct stack_top, platform)},
        {AT_RANDOM, top_address + offsetof(struct stack_top, random)},
    };

    memcpy(arguments->auxiliary, vector, sizeof(vector));
    entropy_fill(top.random, sizeof(top.random));
    if (error == 0)
        error = arguments_append(arguments, path, path_size);
    return error ?: arguments_append(arguments, (const char *)&top, sizeof(top));
}
