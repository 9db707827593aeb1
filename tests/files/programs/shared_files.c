/* Shared memory that has a descriptor: shm_open, memfd_create and /dev/zero. For either library. */
#define _GNU_SOURCE
#include <dirent.h>
#include <sys/mman.h>

#include "tests/files/programs/text_files.h"
#include "tests/support/cases.h"

#define DO(call) CHECK_EQUAL(call, 0)
#define PAGES    100 /* more than the frames */
#define RW       (PROT_READ | PROT_WRITE)

/* On the host, /dev/shm is everybody's. */
static const char *own_path(int number)
{
    static char paths[3][64];

    sprintf(paths[number], "/dev/shm/faultline-test-%d-%d", (int)getpid(), number);
    return paths[number];
}

static const char *own_name(int number)
{
    return own_path(number) + strlen("/dev/shm");
}

static char *map_pages(int fd, int count, int flags)
{
    char *pages = mmap(NULL, count * PAGE, RW, flags, fd, 0);

    CHECK(pages != MAP_FAILED);
    return pages;
}

static void by_name(void)
{
    const char *name = own_name(0);
    int fd = shm_open(name, O_RDWR | O_CREAT | O_EXCL, 0600);

    CHECK(fd >= 0 && fcntl(fd, F_GETFD) == FD_CLOEXEC);
    CHECK_FAILS(shm_open(name, O_RDWR | O_CREAT | O_EXCL, 0600), EEXIST);
    DO(ftruncate(fd, PAGES * PAGE) || close(fd));
    IN_CHILD(fill_pages(map_pages(shm_open(name, O_RDWR, 0), PAGES, MAP_SHARED), PAGES, 1));
    fd = shm_open(name, O_RDONLY, 0);
    CHECK_FAILS(mmap(NULL, PAGE, RW, MAP_SHARED, fd, 0), EACCES);

    char *pages = map_pages(fd, PAGES, MAP_PRIVATE);

    DO(close(fd) || shm_unlink(name));
    CHECK_FAILS(shm_unlink(name), ENOENT);
    CHECK_FAILS(shm_open("/a/b", O_RDWR | O_CREAT, 0600), EINVAL);
    CHECK_PAGES(pages, PAGES, 1);
}

static void one_copy(void)
{
    static uint32_t page[PAGE_WORDS];
    int fd = memfd_create("ring", 0);

    for (int i = 0; i < PAGES; i++) {
        fill_pages(page, 1, i);
        CHECK_EQUAL(write(fd, page, PAGE), PAGE);
    }
    char *a = map_pages(fd, PAGES, MAP_SHARED), *b = map_pages(fd, PAGES, MAP_SHARED);
    char *private = map_pages(fd, PAGES, MAP_PRIVATE);

    CHECK_PAGES(a, PAGES, 0);
    fill_pages(private, PAGES / 2, 700);
    fill_pages(a, PAGES, 300);
    CHECK_PAGES(b, PAGES, 300);
    CHECK_PAGES(private, PAGES / 2, 700);
    for (int i = 0; i < PAGES; i++) {
        CHECK_EQUAL(read(fd, page, PAGE), 0);
        CHECK_EQUAL(pread(fd, page, PAGE, i * PAGE), PAGE);
        CHECK_PAGES(page, 1, 300 + i);
    }
    DO(fsync(fd) || msync(a, PAGE, MS_SYNC));
}

static long pages_used(int fd)
{
    struct stat status;

    DO(fstat(fd, &status));
    return status.st_blocks / (PAGE / 512);
}

/* What was cut off is in swap, and must not come back. */
static void shrinking_and_growing(void)
{
    int fd = memfd_create("", MFD_CLOEXEC);

    DO(ftruncate(fd, 2000 * PAGE) || pages_used(fd));

    char *pages = map_pages(fd, 2000, MAP_SHARED);

    fill_pages(pages + 1999 * PAGE, 1, 9);
    fill_pages(pages, PAGES, 1);
    CHECK_EQUAL(pages_used(fd), PAGES + 1);
    DO(ftruncate(fd, 2 * PAGE + 8));
    CHECK_EQUAL(pages_used(fd), 3);
    CHECK_DIES(SIGBUS, *(volatile char *)(pages + 3 * PAGE) = 1);
    DO(ftruncate(fd, 2000 * PAGE));
    CHECK_ZEROS(pages + 2 * PAGE + 8, PAGES * PAGE);
    CHECK_ZEROS(pages + 1999 * PAGE, PAGE);
    CHECK_PAGES(pages, 2, 1);
    CHECK_EQUAL(*(uint32_t *)(pages + 2 * PAGE + 4), pattern_word(3, 1));
}

static int times_listed(const char *name)
{
    DIR *directory = opendir("/dev/shm");
    int count = 0;

    for (struct dirent *entry; (entry = readdir(directory));)
        count += strcmp(entry->d_name, name + 1) == 0;
    closedir(directory);
    return count;
}

static void names(void)
{
    close(file_with(own_path(0), "first"));
    close(file_with(own_path(1), "second"));
    DO(link(own_path(0), own_path(2)) || rename(own_path(0), own_path(1)) ||
       chmod(own_path(2), 0640));
    CHECK(holds(own_path(1), "first") && status_of(own_path(1)).st_nlink == 2);
    CHECK_EQUAL(status_of(own_path(1)).st_mode, S_IFREG | 0640);
    CHECK(times_listed(own_name(0)) == 0 && times_listed(own_name(1)) == 1);
    CHECK_FAILS(rename(own_path(1), "f"), EXDEV);
    CHECK_FAILS(link(own_path(1), "f"), EXDEV);
    DO(unlink(own_path(1)) || unlink(own_path(2)) || times_listed(own_name(2)));
}

static void zeros(void)
{
    int fd = open("/dev/zero", O_RDWR), read_only = open("/dev/zero", O_RDONLY);
    char *shared = map_pages(fd, PAGES, MAP_SHARED),
         *private = map_pages(read_only, 2, MAP_PRIVATE);

    IN_CHILD(fill_pages(shared, PAGES, 1), fill_pages(private, 2, 1));
    CHECK_PAGES(shared, PAGES, 1);
    CHECK_ZEROS(private, 2 * PAGE);
    CHECK_ZEROS(map_pages(fd, 1, MAP_SHARED), PAGE);
    CHECK_FAILS(mmap(NULL, PAGE, RW, MAP_SHARED, read_only, 0), EACCES);
    CHECK_FAILS(mmap(NULL, PAGE, RW, MAP_PRIVATE, open("/dev/null", O_RDWR), 0), ENODEV);
}

/* Returns how many pages it took. */
static int fill_up(int fd, int stride)
{
    static char page[PAGE];
    int count = 0;

    while (pwrite(fd, page, PAGE, count * stride) == PAGE)
        count++;
    CHECK_EQUAL(errno, ENOSPC);
    return count;
}

/* The names stay for the power-off to remove. */
static void limits(void)
{
    int fd = shm_open("/full", O_RDWR | O_CREAT, 0600), pages = fill_up(fd, PAGE), count = 0;
    char name[16];

    CHECK(pages > PAGES && ftruncate(fd, (pages + 1) * PAGE) == 0);
    CHECK_DIES(SIGBUS, map_pages(fd, pages + 1, MAP_SHARED)[pages * PAGE] = 1);
    DO(ftruncate(fd, PAGE));
    CHECK_EQUAL(fill_up(fd, PAGE), pages);
    DO(ftruncate(fd, 0));
    do
        sprintf(name, "/%d", count++);
    while (close(shm_open(name, O_RDWR | O_CREAT, 0600)) == 0);
    CHECK_FAILS(shm_open(name, O_RDWR | O_CREAT, 0600), ENOSPC);
    DO(fill_up(fd, 1024 * PAGE) || shm_unlink("/0") || shm_unlink("/1"));
    CHECK_EQUAL(fill_up(fd, 1024 * PAGE), 2);
    CHECK_FAILS(mkdir("/dev/shm/d", 0755), EPERM);
    CHECK_FAILS(rmdir("/dev/shm"), EBUSY);
    CHECK_FAILS(unlink("/dev/null"), EPERM);
    CHECK_FAILS(open("/dev/new", O_WRONLY | O_CREAT, 0644), EACCES);
}

static const struct test_case cases[] = {
    {CASE(by_name)},
    {CASE(one_copy)},
    {CASE(shrinking_and_growing)},
    {CASE(names)},
    {CASE(zeros)},
    {CASE(limits), .qemu_differs = "it would fill the host's /dev/shm"},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
