/*
 * one_libc: two programs run on one copy of the C library's code.
 *
 *     faultline run --textbook --libc glibc user/demos/glibc/one_libc.c
 *
 * It copies its own file and runs the copy, which to the kernel is another program. Each asks
 * /proc/self/pagemap which frames hold its pages, and the first compares the answers.
 */
#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <link.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define COPY         "/tmp/another_program"
#define PAGE_PRESENT (1ull << 63)
#define FRAME_MASK   ((1ull << 55) - 1)

enum {
    PAGE_SIZE = 4096,
    MOST_PAGES = 1024
};

enum {
    LIBC_CODE,
    LIBC_DATA,
    OWN_CODE,
    OWN_DATA,
    PARTS
};

static struct part {
    uintptr_t first_page;
    unsigned pages;
    uint32_t frames[MOST_PAGES]; /* 0 for a page that is not resident */
} mine[PARTS], theirs[PARTS];

/* The loader calls this for the program, which has no name, and then for each library. */
static int find_parts(struct dl_phdr_info *file, size_t size, void *unused)
{
    (void)size, (void)unused;
    if (file->dlpi_name[0] && !strstr(file->dlpi_name, "libc.so"))
        return 0;
    for (int i = 0; i < file->dlpi_phnum; i++) {
        const Elf32_Phdr *segment = &file->dlpi_phdr[i];
        uintptr_t start = file->dlpi_addr + segment->p_vaddr;
        int code = file->dlpi_name[0] ? LIBC_CODE : OWN_CODE;
        struct part *part = &mine[segment->p_flags & PF_X ? code : code + 1];

        if (segment->p_type != PT_LOAD || !(segment->p_flags & (PF_X | PF_W)))
            continue;
        part->first_page = start / PAGE_SIZE;
        part->pages = (start + segment->p_memsz - 1) / PAGE_SIZE + 1 - part->first_page;
        if (part->pages > MOST_PAGES)
            part->pages = MOST_PAGES;
    }
    return 0;
}

static void find_frames(void)
{
    int pagemap = open("/proc/self/pagemap", O_RDONLY);

    dl_iterate_phdr(find_parts, NULL);
    for (struct part *part = mine; part < mine + PARTS; part++) {
        for (unsigned i = 0; i < part->pages; i++) {
            uint64_t entry;
            off_t place = (off_t)(part->first_page + i) * (off_t)sizeof(entry);

            if (pread(pagemap, &entry, sizeof(entry), place) != sizeof(entry))
                err(1, "cannot read /proc/self/pagemap");
            part->frames[i] = entry & PAGE_PRESENT ? entry & FRAME_MASK : 0;
        }
    }
    close(pagemap);
}

static void copy_myself(void)
{
    int from = open("/proc/self/exe", O_RDONLY), to = creat(COPY, 0755);
    char buffer[PAGE_SIZE];
    ssize_t size;

    while ((size = read(from, buffer, sizeof(buffer))) > 0 && write(to, buffer, size) == size)
        continue;
    if (size != 0)
        err(1, "cannot write %s", COPY);
    close(from);
    close(to);
}

static void compare(const char *name, const struct part *one, const struct part *other)
{
    unsigned in_one = 0, in_other = 0, same = 0;

    for (unsigned i = 0; i < one->pages; i++) {
        in_one += one->frames[i] != 0;
        in_other += other->frames[i] != 0;
        same += one->frames[i] != 0 && one->frames[i] == other->frames[i];
    }
    printf("%-12s %6u %13u %13u %18u\n", name, one->pages, in_one, in_other, same);
}

/* The copy sends its frames, and stays until the first program has looked at its own. */
static int be_the_copy(void)
{
    struct pollfd reader_gone = {.fd = STDOUT_FILENO};

    find_frames();
    if (fwrite(mine, sizeof(mine), 1, stdout) != 1 || fflush(stdout) != 0)
        return 1;
    return poll(&reader_gone, 1, -1) < 0;
}

int main(int argc, char **argv)
{
    if (argc > 1 && strcmp(argv[0], COPY) == 0)
        return be_the_copy();

    int answers[2];

    copy_myself();

    pid_t child = pipe2(answers, O_CLOEXEC) < 0 ? -1 : fork();

    if (child == 0 && dup2(answers[1], STDOUT_FILENO) >= 0)
        execl(COPY, COPY, "report", NULL);
    if (child <= 0)
        err(1, "cannot start %s", COPY);
    close(answers[1]);

    FILE *report = fdopen(answers[0], "r");

    if (!report || fread(theirs, sizeof(theirs), 1, report) != 1)
        errx(1, "%s has sent nothing", COPY);
    find_frames();
    fclose(report);
    wait(NULL);
    unlink(COPY);

    printf("%-12s %6s %13s %13s %18s\n", "", "pages", "resident in A", "resident in B",
           "in the same frame");
    compare("libc's code", &mine[LIBC_CODE], &theirs[LIBC_CODE]);
    compare("libc's data", &mine[LIBC_DATA], &theirs[LIBC_DATA]);
    compare("own code", &mine[OWN_CODE], &theirs[OWN_CODE]);
    compare("own data", &mine[OWN_DATA], &theirs[OWN_DATA]);
    return 0;
}
