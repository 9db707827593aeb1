/* An input is a file's size, in four bytes, and then its first bytes. The rest are zeros. */
#include "kernel/proc/elf.h"
#include "tests/fuzz/fuzzer.h"

#include <elf.h>

static void check_safe_to_map(const struct elf_program *program, uint32_t file_size)
{
    uint64_t used_up_to = USER_START;

    assert(program->segment_count > 0 && program->segment_count <= ELF_SEGMENTS_MAX);
    for (uint32_t i = 0; i < program->segment_count; i++) {
        const struct elf_segment *segment = &program->segments[i];

        assert(segment->start >= used_up_to);
        assert(segment->memory_size > 0 && segment->memory_size >= segment->file_size);
        used_up_to = (uint64_t)segment->start + segment->memory_size;
        if (segment->file_size > 0) {
            assert((uint64_t)segment->offset + segment->file_size <= file_size);
            assert((segment->start - segment->offset) % PAGE_SIZE == 0);
        }
    }
    assert(used_up_to <= USER_END - USER_STACK_LIMIT);
}

static void check_same_segment(const struct elf_segment *ours, const Elf32_Phdr *theirs,
                               uint64_t base)
{
    assert(ours->start == base + theirs->p_vaddr && ours->memory_size == theirs->p_memsz);
    assert(ours->offset == theirs->p_offset && ours->file_size == theirs->p_filesz);
    assert(ours->readable * PF_R + ours->writable * PF_W + ours->executable * PF_X ==
           (theirs->p_flags & (PF_R | PF_W | PF_X)));
}

/* Read the headers again, by the definitions of the host's C library. */
static void check_true_to_file(const struct elf_program *program, const uint8_t *page)
{
    const Elf32_Ehdr *header = (const void *)page;
    uint32_t loaded = 0, base = header->e_type == ET_DYN ? ELF_MOVABLE_BASE : 0;
    Elf32_Phdr loader = {0};

    assert(memcmp(header->e_ident, ELFMAG, SELFMAG) == 0);
    assert(header->e_ident[EI_CLASS] == ELFCLASS32 && header->e_ident[EI_DATA] == ELFDATA2LSB);
    assert((header->e_type == ET_EXEC || header->e_type == ET_DYN) && header->e_machine == EM_386);
    assert(program->base == base && program->entry == base + header->e_entry);
    assert(program->headers_offset == header->e_phoff && program->header_count == header->e_phnum);
    for (uint32_t i = 0; i < header->e_phnum; i++) {
        Elf32_Phdr segment;

        memcpy(&segment, page + header->e_phoff + i * header->e_phentsize, sizeof(segment));
        if (segment.p_type == PT_INTERP && loader.p_type == PT_NULL)
            loader = segment;
        if (segment.p_type == PT_LOAD && segment.p_memsz > 0)
            check_same_segment(&program->segments[loaded++], &segment, base);
    }
    assert(loaded == program->segment_count);
    assert((program->loader_size != 0) == (loader.p_type == PT_INTERP));
    assert(program->loader_size == loader.p_filesz);
    assert(program->loader_size == 0 || program->loader_offset == loader.p_offset);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct elf_program program;
    uint32_t file_size;

    if (size < sizeof(file_size))
        return 0;
    memcpy(&file_size, data, sizeof(file_size));

    /* No larger than the file, so that ASan sees a read past its end. */
    size_t page_size = MIN(file_size, PAGE_SIZE);
    uint8_t *page = calloc(page_size, 1);

    memcpy(page, data + sizeof(file_size), MIN(size - sizeof(file_size), page_size));
    if (!elf_parse(page, file_size, &program)) {
        check_safe_to_map(&program, file_size);
        check_true_to_file(&program, page);
    }
    free(page);
    return 0;
}
