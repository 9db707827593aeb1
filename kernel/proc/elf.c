#include "kernel/proc/elf.h"

#include "kernel/lib/string.h"

#define CLASS_32            1
#define CLASS_64            2
#define LITTLE_ENDIAN_DATA  1
#define TYPE_EXECUTABLE     2
#define TYPE_SHARED         3
#define MACHINE_386         3
#define SEGMENT_LOAD        1
#define SEGMENT_INTERPRETER 3
#define FLAG_EXECUTE        1
#define FLAG_WRITE          2
#define FLAG_READ           4

struct file_header {
    char magic[4];
    uint8_t class, byte_order, rest_of_identity[10];
    uint16_t type, machine;
    uint32_t version, entry, segments_offset, sections_offset, flags;
    uint16_t header_size, segment_header_size, segment_count;
    uint16_t section_header_size, section_count, section_names;
} PACKED;

struct segment_header {
    uint32_t type, offset, address, physical_address, file_size, memory_size, flags, alignment;
} PACKED;

static const char *check_file_header(const struct file_header *header, uint32_t file_size)
{
    if (file_size < sizeof(header->magic) || memcmp(header->magic, "\177ELF", 4) != 0)
        return "it is not an ELF file";
    if (file_size < sizeof(*header))
        return "it is truncated";
    if (header->class == CLASS_64)
        return "it is a 64-bit program";
    if (header->class != CLASS_32 || header->byte_order != LITTLE_ENDIAN_DATA ||
        header->machine != MACHINE_386)
        return "it is for another processor than the i386";
    if (header->type != TYPE_EXECUTABLE && header->type != TYPE_SHARED)
        return "it is not a linked program";
    if (header->segment_header_size != sizeof(struct segment_header))
        return "its program headers are damaged";

    uint64_t headers_end =
        header->segments_offset + (uint64_t)header->segment_count * sizeof(struct segment_header);

    if (headers_end > file_size)
        return "it is truncated";
    return headers_end > PAGE_SIZE ? "its program headers are not in its first page" : NULL;
}

static const char *add_segment(struct elf_program *program, const struct segment_header *header,
                               uint32_t file_size)
{
    uint32_t count = program->segment_count;
    const struct elf_segment *previous = count ? &program->segments[count - 1] : NULL;
    uint64_t start = (uint64_t)program->base + header->address;

    if (count == ELF_SEGMENTS_MAX)
        return "it has too many segments";
    if (header->file_size > header->memory_size)
        return "a segment is larger in the file than in memory";
    if (header->file_size && (uint64_t)header->offset + header->file_size > file_size)
        return "it is truncated";
    if (header->file_size && page_offset(header->offset) != page_offset(header->address))
        return "a segment is not aligned with its place in the file";
    if (start < USER_START || start + header->memory_size > USER_END - USER_STACK_LIMIT)
        return "a segment lies outside user memory";
    if (previous && start < previous->start + previous->memory_size)
        return "its segments overlap or are out of order";

    program->segments[program->segment_count++] = (struct elf_segment){
        .start = start,
        .memory_size = header->memory_size,
        .offset = header->offset,
        .file_size = header->file_size,
        .readable = header->flags & FLAG_READ,
        .writable = header->flags & FLAG_WRITE,
        .executable = header->flags & FLAG_EXECUTE,
    };
    return NULL;
}

const char *elf_parse(const void *page, uint32_t file_size, struct elf_program *program)
{
    const struct file_header *header = page;
    const char *problem = check_file_header(header, file_size);

    if (problem)
        return problem;

    const struct segment_header *segments =
        (const void *)((const char *)page + header->segments_offset);

    program->base = header->type == TYPE_SHARED ? ELF_MOVABLE_BASE : 0;
    program->entry = program->base + header->entry;
    program->headers_offset = header->segments_offset;
    program->header_count = header->segment_count;
    program->loader_size = program->segment_count = 0;
    for (uint32_t i = 0; i < header->segment_count && !problem; i++) {
        if (segments[i].type == SEGMENT_INTERPRETER && program->loader_size == 0) {
            program->loader_offset = segments[i].offset;
            program->loader_size = segments[i].file_size;
            problem = program->loader_size ? NULL : "its loader's name is damaged";
        } else if (segments[i].type == SEGMENT_LOAD && segments[i].memory_size > 0) {
            problem = add_segment(program, &segments[i], file_size);
        }
    }
    return !problem && program->segment_count == 0 ? "it has nothing to load" : problem;
}
