/* Linux's error for each wrong mapping call. A call that fails leaves the memory as it was. */
#include <sys/syscall.h>

#include "tests/support/cases.h"
#include "tests/support/memory.h"

#define ANONYMOUS (MAP_PRIVATE | MAP_ANONYMOUS)
#define HUGE_SIZE 0xfffff000u

/* Three pages, of which the middle one is unmapped. */
static char *pages_around_a_hole(void)
{
    char *pages = map_filled(3, 0);

    unmap(pages + PAGE, 1);
    return pages;
}

static void mmap_arguments(void)
{
    CHECK_FAILS(mmap(NULL, 0, PROT_READ, ANONYMOUS, -1, 0), EINVAL);
    CHECK_FAILS(mmap(NULL, PAGE, PROT_READ, MAP_ANONYMOUS, -1, 0), EINVAL);
    CHECK_FAILS(mmap(UNUSED_ADDRESS + 1, PAGE, PROT_READ, ANONYMOUS | MAP_FIXED, -1, 0), EINVAL);
    CHECK_FAILS(mmap(NULL, HUGE_SIZE, PROT_READ, ANONYMOUS, -1, 0), ENOMEM);
    CHECK_FAILS(mmap(NULL, SIZE_MAX, PROT_READ, ANONYMOUS, -1, 0), ENOMEM);
}

static void mmap_beyond_user_memory(void)
{
    CHECK_FAILS(mmap((void *)0xfffff000, 2 * PAGE, PROT_READ, ANONYMOUS | MAP_FIXED, -1, 0),
                ENOMEM);
    CHECK_FAILS(mmap(UNUSED_ADDRESS, 0xa0000000, PROT_READ, ANONYMOUS | MAP_FIXED, -1, 0), ENOMEM);
}

static void mmap_descriptors(void)
{
    int fd = create_file("data", 1, 0);

    CHECK_FAILS(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, -1, 0), EBADF);
    CHECK_FAILS(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, 50, 0), EBADF);
    CHECK_FAILS(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, fd, 100), EINVAL);
    CHECK_FAILS(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, pipe_with_page(0), 0), ENODEV);
    CHECK_FAILS(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, open(".", O_RDONLY), 0), ENODEV);
    CHECK_FAILS(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, open("data", O_WRONLY), 0), EACCES);
    CHECK_FAILS(mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, open("data", O_RDONLY), 0), EACCES);
    CHECK(mmap(NULL, PAGE, PROT_READ, ANONYMOUS, 50, 0) != MAP_FAILED);
}

static void mmap_with_arguments_in_memory(void)
{
    long arguments[] = {0, PAGE, PROT_READ, MAP_PRIVATE, create_file("data", 2, 0), PAGE};

    CHECK_PAGES((void *)syscall(SYS_mmap, arguments), 1, 1);
    arguments[5] = 100;
    CHECK_FAILS(syscall(SYS_mmap, arguments), EINVAL);
}

/* An offset of 4 GiB must not wrap round to the start of the file. */
static void mmap_far_past_the_end(void)
{
    int fd = create_file("data", 1, 0);
    long start = syscall(SYS_mmap2, UNUSED_ADDRESS, PAGE, PROT_READ, MAP_SHARED, fd, 1 << 20);

    CHECK_EQUAL(start, (long)UNUSED_ADDRESS);
    CHECK_DIES(SIGBUS, peek(UNUSED_ADDRESS));
}

static void a_failed_fixed_mmap_keeps_the_old_pages(void)
{
    char *page = map_filled(1, 1);

    CHECK_FAILS(mmap(page, PAGE, PROT_READ, MAP_PRIVATE | MAP_FIXED, 50, 0), EBADF);
    CHECK_PAGES(page, 1, 1);
}

static void munmap_arguments(void)
{
    char *page = map_filled(1, 1);

    CHECK_FAILS(munmap(page + 1, PAGE), EINVAL);
    CHECK_FAILS(munmap(page, 0), EINVAL);
    CHECK_EQUAL(munmap(UNUSED_ADDRESS, PAGE), 0);
    CHECK_PAGES(page, 1, 1);
}

static void mprotect_arguments(void)
{
    char *pages = pages_around_a_hole();

    CHECK_FAILS(mprotect(pages + 1, PAGE, PROT_READ), EINVAL);
    CHECK_FAILS(mprotect(pages, PAGE, 0x100), EINVAL);
    CHECK_FAILS(mprotect(pages, HUGE_SIZE, READ_WRITE), ENOMEM);
}

static void mprotect_respects_the_open_mode(void)
{
    close(create_file("data", 1, 0));
    int fd = open("data", O_RDONLY);
    char *private = map_at(NULL, 1, PROT_READ, MAP_PRIVATE, fd, 0);

    CHECK_FAILS(mprotect(map_at(NULL, 1, PROT_READ, MAP_SHARED, fd, 0), PAGE, READ_WRITE), EACCES);
    peek(private);
    protect(private, 1, READ_WRITE);
    fill_pages(private, 1, 9);
    check_file(fd, 0, 1, 0);
}

static void msync_arguments(void)
{
    char *pages = pages_around_a_hole();

    CHECK_FAILS(msync(pages + 1, PAGE, MS_SYNC), EINVAL);
    CHECK_FAILS(msync(pages, PAGE, MS_SYNC | MS_ASYNC), EINVAL);
    CHECK_FAILS(msync(pages, PAGE, 0x100), EINVAL);
    CHECK_EQUAL(msync(pages, PAGE, MS_ASYNC | MS_INVALIDATE), 0);
    CHECK_EQUAL(msync(pages, PAGE, 0), 0);
    CHECK_PAGES(pages, 1, 0);
}

static void mincore_arguments(void)
{
    char *pages = pages_around_a_hole();
    unsigned char vector[3];

    CHECK_FAILS(mincore(pages + 1, PAGE - 1, vector), EINVAL);
    CHECK_FAILS(mincore(pages, 3 * PAGE, vector), ENOMEM);
    CHECK_FAILS(mincore(KERNEL_ADDRESS, PAGE, vector), ENOMEM);
}

static void madvise_arguments(void)
{
    char *pages = pages_around_a_hole();

    CHECK_FAILS(madvise(pages + 1, PAGE, MADV_NORMAL), EINVAL);
    CHECK_FAILS(madvise(pages, PAGE, 999), EINVAL);
    CHECK_FAILS(madvise(pages, SIZE_MAX, MADV_NORMAL), EINVAL);
    CHECK_FAILS(madvise(pages, 3 * PAGE, MADV_WILLNEED), ENOMEM);
    CHECK_FAILS(madvise(KERNEL_ADDRESS, PAGE, MADV_DONTNEED), ENOMEM);
}

/* Linux follows the advice where it can, and reports the hole afterwards. */
static void madvise_across_a_hole(void)
{
    char *pages = pages_around_a_hole();

    CHECK_FAILS(madvise(pages, 3 * PAGE, MADV_DONTNEED), ENOMEM);
    CHECK_ZEROS(pages, PAGE);
    CHECK_ZEROS(pages + 2 * PAGE, PAGE);
}

static void ranges_with_holes(void)
{
    char *pages = pages_around_a_hole();

    CHECK_FAILS(mprotect(pages + PAGE, PAGE, PROT_READ), ENOMEM);
    CHECK_FAILS(mprotect(pages, 3 * PAGE, READ_WRITE), ENOMEM);
    CHECK_FAILS(mprotect(KERNEL_ADDRESS, PAGE, READ_WRITE), ENOMEM);
    CHECK_FAILS(msync(pages, 3 * PAGE, MS_SYNC), ENOMEM);
    CHECK_FAILS(mlock(pages, 3 * PAGE), ENOMEM);
    CHECK_FAILS(munlock(pages, 3 * PAGE), ENOMEM);
    CHECK_FAILS(mlock(KERNEL_ADDRESS, PAGE), ENOMEM);
}

static void empty_ranges(void)
{
    unsigned char vector[1];

    CHECK_EQUAL(mprotect(UNUSED_ADDRESS, 0, PROT_READ), 0);
    CHECK_EQUAL(msync(UNUSED_ADDRESS, 0, MS_SYNC), 0);
    CHECK_EQUAL(madvise(UNUSED_ADDRESS, 0, MADV_DONTNEED), 0);
    CHECK_EQUAL(mincore(UNUSED_ADDRESS, 0, vector), 0);
    CHECK_EQUAL(mlock(UNUSED_ADDRESS, 0), 0);
    CHECK_EQUAL(munlock(UNUSED_ADDRESS, 0), 0);
}

static const struct test_case cases[] = {
    {CASE(mmap_arguments)},
    {CASE(mmap_beyond_user_memory)},
    {CASE(mmap_descriptors)},
    {CASE(mmap_with_arguments_in_memory)},
    {CASE(mmap_far_past_the_end), .qemu_differs = "its offset wraps round"},
    {CASE(a_failed_fixed_mmap_keeps_the_old_pages)},
    {CASE(munmap_arguments)},
    {CASE(mprotect_arguments)},
    {CASE(mprotect_respects_the_open_mode)},
    {CASE(msync_arguments)},
    {CASE(mincore_arguments)},
    {CASE(madvise_arguments), .qemu_differs = "it checks no advice"},
    {CASE(madvise_across_a_hole), .qemu_differs = "it sees no holes"},
    {CASE(ranges_with_holes), .qemu_differs = "it sees no holes"},
    {CASE(empty_ranges), .qemu_differs = "its mprotect wants a mapping"},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
