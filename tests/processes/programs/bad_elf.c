/* A tiny program is written out, damaged in one way after another, and given to execve. */
#include <elf.h>
#include <stddef.h>

#include "tests/support/cases.h"
#include "tests/support/inspect.h"
#include "tests/support/seeded.h"

#define TEXT   0x08048000
#define DATA   0x08050000
#define ANSWER 42

/* The exit status of a child whose execve failed with ENOEXEC. */
#define REFUSED 100

struct image {
    Elf32_Ehdr header;
    Elf32_Phdr text, data;
    unsigned char code[20];
    uint32_t answer;
    uint32_t junk; /* in the file where the bss starts, so the loader has to clear it */
};

#define AT(field) offsetof(struct image, field)
#define WORD(address)                                                                              \
    (address) & 0xff, (address) >> 8 & 0xff, (address) >> 16 & 0xff, (address) >> 24

static const struct image good = {
    .header = {.e_ident = {0x7f, 'E', 'L', 'F', ELFCLASS32, ELFDATA2LSB, 1},
               .e_type = ET_EXEC,
               .e_machine = EM_386,
               .e_version = 1,
               .e_entry = TEXT + AT(code),
               .e_phoff = AT(text),
               .e_ehsize = sizeof(Elf32_Ehdr),
               .e_phentsize = sizeof(Elf32_Phdr),
               .e_phnum = 2},
    .text = {PT_LOAD, 0, TEXT, 0, AT(answer), AT(answer), PF_R | PF_X, PAGE},
    .data = {PT_LOAD, AT(answer), DATA + AT(answer), 0, 4, 8, PF_R | PF_W, PAGE},
    .code =
        {
            0x8b, 0x1d, WORD(DATA + AT(answer)), /* mov answer, %ebx */
            0x03, 0x1d, WORD(DATA + AT(junk)),   /* add bss, %ebx */
            0xb8, WORD(SYS_exit),                /* mov $SYS_exit, %eax */
            0xcd, 0x80,                          /* int $0x80 */
        },
    .answer = ANSWER,
    .junk = 0x11111111,
};

static void write_program(const char *name, const void *image, size_t size)
{
    int fd = open(name, O_WRONLY | O_CREAT | O_TRUNC, 0755);

    CHECK_EQUAL(write(fd, image, size), size);
    close(fd);
}

static int outcome_of_running(const void *image, size_t size)
{
    write_program("program", image, size);
    return outcome_of(SPAWN({
        alarm(1); /* damage may turn it into a loop */
        execl("program", "program", NULL);
        _exit(errno == ENOEXEC ? REFUSED : REFUSED + errno);
    }));
}

#define CHECK_DAMAGE(outcome, ...)                                                                 \
    do {                                                                                           \
        struct image image = good;                                                                 \
        __VA_ARGS__;                                                                               \
        CHECK_EQUAL(outcome_of_running(&image, sizeof image), outcome);                            \
    } while (0)

static void undamaged(void)
{
    CHECK_DAMAGE(ANSWER);
    CHECK_DAMAGE(ANSWER, image.data.p_memsz = 1024 * MIB);
}

static void truncated(void)
{
    const size_t sizes[] = {0, 3, AT(text) - 1, AT(data) + 4, AT(code) + 4, AT(junk) - 1};

    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        CHECK_EQUAL(outcome_of_running(&good, sizes[i]), REFUSED);
}

static void of_another_kind(void)
{
    CHECK_DAMAGE(REFUSED, image.header.e_ident[1] = 'e');
    CHECK_DAMAGE(REFUSED, image.header.e_ident[EI_CLASS] = ELFCLASS64);
    CHECK_DAMAGE(REFUSED, image.header.e_machine = EM_ARM);
    CHECK_DAMAGE(REFUSED, image.header.e_type = ET_REL);
}

/* A position-independent program that only names a loader, and would crash if it ran itself. */
struct dynamic_image {
    Elf32_Ehdr header;
    Elf32_Phdr text, loader;
    char loader_path[8];
};

static const struct dynamic_image dynamic = {
    .header = {{0x7f, 'E', 'L', 'F', ELFCLASS32, ELFDATA2LSB, 1},
               ET_DYN,
               EM_386,
               1,
               .e_phoff = AT(text),
               .e_phentsize = sizeof(Elf32_Phdr),
               .e_phnum = 2},
    .text = {PT_LOAD, 0, 0, 0, sizeof dynamic, sizeof dynamic, PF_R | PF_X, PAGE},
    .loader = {PT_INTERP, offsetof(struct dynamic_image, loader_path), .p_filesz = 8},
    .loader_path = "loader",
};

#define CHECK_LOADING(outcome, ...)                                                                \
    do {                                                                                           \
        struct dynamic_image program = dynamic;                                                    \
        struct image loader = good;                                                                \
        __VA_ARGS__;                                                                               \
        write_program("loader", &loader, sizeof loader);                                           \
        CHECK_EQUAL(outcome_of_running(&program, sizeof program), outcome);                        \
    } while (0)

static void with_a_bad_loader(void)
{
    CHECK_LOADING(ANSWER);
    CHECK_LOADING(REFUSED + ENOENT, program.loader_path[0] = 'x');
    CHECK_LOADING(REFUSED + EACCES, strcpy(program.loader_path, "/"));
    CHECK_LOADING(REFUSED, program.loader_path[7] = 'x');
    CHECK_LOADING(REFUSED, program.loader.p_filesz = 0);
    CHECK_LOADING(REFUSED, program.loader.p_filesz = 0xffffffff);
    CHECK_LOADING(REFUSED, program.loader.p_offset = 0xfffffffc);
    CHECK_LOADING(REFUSED, loader.header.e_machine = EM_ARM);
    CHECK_LOADING(REFUSED, program.text.p_memsz = TEXT);
    CHECK_LOADING(REFUSED + ENOMEM, program.text.p_memsz = 0xb7c00000,
                  loader.header.e_type = ET_DYN, loader.data.p_memsz = 4 * MIB);
    CHECK_LOADING(KILLED_BY(SIGSEGV), strcpy(program.loader_path, "program"));
}

static void with_its_loaders_name_across_two_pages(void)
{
    static char file[PAGE + 4];
    struct dynamic_image program = dynamic;

    program.loader.p_offset = PAGE - 4;
    memcpy(file, &program, sizeof program);
    strcpy(file + PAGE - 4, "loader");
    write_program("loader", &good, sizeof good);
    CHECK_EQUAL(outcome_of_running(file, sizeof file), ANSWER);
}

/* The loader is position-independent too, so that all of it is moved. */
static void with_random_damage_to_a_loader(void)
{
    int refused = 0, killed = 0;

    random_seed(2);
    for (int round = 0; round < 100; round++) {
        struct dynamic_image program = dynamic;
        struct image loader = good;

        loader.header.e_type = ET_DYN;
        ((unsigned char *)&program)[random_below(sizeof program)] ^= random_word();
        ((unsigned char *)&loader)[random_below(AT(code))] ^= random_word();
        write_program("loader", &loader, sizeof loader);
        int outcome = outcome_of_running(&program, sizeof program);

        refused += outcome >= REFUSED;
        killed += outcome < 0;
    }
    CHECK(refused > 0 && killed > 0);
}

static void with_a_bad_segment_table(void)
{
    CHECK_DAMAGE(REFUSED, image.header.e_phnum = 0);
    CHECK_DAMAGE(REFUSED, image.header.e_phnum = 0xffff);
    CHECK_DAMAGE(REFUSED, image.header.e_phentsize = 8);
    CHECK_DAMAGE(REFUSED, image.header.e_phoff = 0xfffffff0);
}

/* Linux finds most of these too late to return, and kills the process instead. */
static void with_a_bad_segment(void)
{
    CHECK_DAMAGE(REFUSED, image.data.p_vaddr = (uintptr_t)KERNEL_ADDRESS + AT(answer));
    CHECK_DAMAGE(REFUSED, image.data.p_vaddr = AT(answer));
    CHECK_DAMAGE(REFUSED, image.data.p_vaddr += 1);
    CHECK_DAMAGE(REFUSED, image.data.p_memsz = 2);
    CHECK_DAMAGE(REFUSED, image.data.p_memsz = 0xc0000000);
    CHECK_DAMAGE(REFUSED, image.data.p_memsz = 0xffffffff);
    CHECK_DAMAGE(REFUSED, image.data.p_offset += 0xfffff000);
}

static void with_a_bad_entry_point(void)
{
    const uintptr_t entries[] = {0, (uintptr_t)UNUSED_ADDRESS, (uintptr_t)KERNEL_ADDRESS};
    struct image image = good;

    for (size_t i = 0; i < COUNT_OF(entries); i++) {
        image.header.e_entry = entries[i];
        int outcome = outcome_of_running(&image, sizeof image);

        CHECK(outcome == REFUSED || outcome == KILLED_BY(SIGSEGV));
    }
}

/* Any outcome will do, so long as the kernel survives and the damage was of every degree. */
static void with_random_damage(void)
{
    int ran = 0, refused = 0, killed = 0;

    random_seed(1);
    for (int round = 0; round < 200; round++) {
        struct image image = good;

        for (int hits = 0; hits < 2; hits++)
            ((unsigned char *)&image)[random_below(AT(code))] ^= random_word();
        int outcome = outcome_of_running(&image, sizeof image);

        ran += outcome == ANSWER;
        refused += outcome == REFUSED;
        killed += outcome < 0;
    }
    CHECK(ran > 0 && refused > 0 && killed > 0);
}

static const struct test_case cases[] = {
    {CASE(undamaged)},
    {CASE(truncated)},
    {CASE(of_another_kind)},
    {CASE(with_a_bad_segment_table)},
    {CASE(with_a_bad_segment)},
    {CASE(with_a_bad_entry_point)},
    {CASE(with_random_damage)},
    {CASE(with_a_bad_loader)},
    {CASE(with_its_loaders_name_across_two_pages)},
    {CASE(with_random_damage_to_a_loader)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
