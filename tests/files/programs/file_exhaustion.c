/* Running out of blocks, inodes and descriptors in the middle of a call. The host runs e2fsck. */
#include "file_cases.h"

#include <signal.h>

#define LONGEST_NAME   255
#define NAMES_IN_BLOCK 15 /* of that length, beside "." and ".." */

static uint32_t page[PAGE_WORDS];

/* Take every free block. Small files get those that are too few for a page with its table. */
static void fill_disk(void)
{
    int big = file_with("big", ""), small = file_with("small", "");

    while (write(big, page, PAGE) == PAGE)
        continue;
    while (write(small, page, PAGE) == PAGE)
        continue;
    CHECK_EQUAL(errno, ENOSPC);
}

static const char *long_name(int number)
{
    static char path[LONGEST_NAME + 3];

    sprintf(path, "d/%0*d", LONGEST_NAME, number);
    return path;
}

static void test_directory_cannot_grow(void)
{
    close(file_with("f", "text"));
    close(file_with("spare", "one block"));
    CHECK(mkdir("d", 0777) == 0 && mkdir("e", 0777) == 0);
    for (int i = 0; i < NAMES_IN_BLOCK; i++)
        close(file_with(long_name(i), ""));
    fill_disk();

    const char *new = long_name(NAMES_IN_BLOCK);

    CHECK_FAILS(creat(new, 0600), ENOSPC);
    CHECK_FAILS(link("f", new), ENOSPC);
    CHECK_FAILS(rename("f", new), ENOSPC);
    CHECK_FAILS(rename("e", new), ENOSPC);
    CHECK(holds("f", "text") && status_of("f").st_nlink == 1);
    CHECK_EQUAL(status_of("e/..").st_ino, status_of(".").st_ino);

    /* The new directory gets the last block, and gives it back when its name finds no room. */
    CHECK(unlink("spare") == 0);
    CHECK_FAILS(mkdir(new, 0777), ENOSPC);
    CHECK_FAILS(access(new, F_OK), ENOENT);
    CHECK_EQUAL(status_of("d").st_nlink, 2);
    close(file_with("spare", "one block"));

    /* Replacing a name needs no room. */
    CHECK(rename("f", long_name(0)) == 0 && holds(long_name(0), "text"));
}

static void test_no_inodes(void)
{
    int fd = file_with("f", "text");
    char name[16];

    for (int i = 0; sprintf(name, "%d", i) && close(creat(name, 0600)) == 0; i++)
        continue;
    CHECK_FAILS(creat("g", 0600), ENOSPC);
    CHECK_FAILS(mkdir("d", 0777), ENOSPC);
    CHECK_FAILS(access("g", F_OK), ENOENT);
    CHECK(write(fd, page, PAGE) == PAGE && link("f", "g") == 0 && rename("g", "h") == 0);

    /* An inode comes back with the last close, and not before. */
    CHECK(unlink("f") == 0 && unlink("h") == 0);
    CHECK_FAILS(mkdir("d", 0777), ENOSPC);
    CHECK(close(fd) == 0 && mkdir("d", 0777) == 0);
}

static void test_truncate(void)
{
    int fd = file_with("f", "0123456789");

    CHECK_EQUAL(pwrite(fd, "x", 1, 20 * PAGE), 1);
    fill_disk();
    CHECK(ftruncate(fd, 3000 * PAGE) == 0 && ftruncate(fd, 2000 * PAGE + 1) == 0);
    CHECK_FAILS(pwrite(fd, "y", 1, 2000 * PAGE), ENOSPC);
    CHECK_FAILS(pwrite(fd, "y", 1, 2001 * PAGE), ENOSPC);
    CHECK_EQUAL(status_of("f").st_size, 2000 * PAGE + 1);
    CHECK(ftruncate(fd, 4) == 0 && fsync(fd) == 0 && holds("f", "0123"));

    /* That freed a page and its table: too little for a page under two tables. */
    CHECK_FAILS(pwrite(fd, "y", 1, 2000 * PAGE), ENOSPC);
    CHECK_EQUAL(pwrite(fd, "y", 1, 20 * PAGE), 1);
}

/* A page gets its block at its first store, so that writing it back never needs room. */
static void test_shared_mapping(void)
{
    enum {
        STORED = 64
    };
    int fd = file_with("f", ""), zero = open("/dev/zero", O_RDONLY), status;

    CHECK(ftruncate(fd, (STORED + 1) * PAGE) == 0);

    char *mapping = mmap(NULL, (STORED + 1) * PAGE, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    char *hole = mapping + STORED * PAGE;

    fill_pages(mapping, STORED, 0);
    fill_disk();
    fill_pages(mapping, STORED, 1000);
    CHECK(msync(mapping, (STORED + 1) * PAGE, MS_SYNC) == 0);

    CHECK_ZEROS(hole, PAGE);
    CHECK_FAILS(read(zero, hole, 1), EFAULT);
    if (fork() == 0) {
        *hole = 1;
        _exit(0);
    }
    CHECK(wait(&status) > 0 && WIFSIGNALED(status) && WTERMSIG(status) == SIGBUS);
    CHECK_ZEROS(hole, PAGE);

    CHECK(truncate("big", 0) == 0);
    *hole = 1;
    CHECK(fsync(fd) == 0);
    CHECK_PAGES(mapping, STORED, 1000);
}

static void test_descriptors(void)
{
    int fd = file_with("f", "text"), last = fd, ends[2];

    for (int next; (next = dup(fd)) >= 0;)
        last = next;
    CHECK(errno == EMFILE && last == 255);
    CHECK_FAILS(fcntl(fd, F_DUPFD, 0), EMFILE);
    CHECK_FAILS(pipe(ends), EMFILE);
    CHECK_FAILS(creat("f", 0600), EMFILE);
    CHECK_FAILS(creat("g", 0600), EMFILE);
    CHECK_FAILS(access("g", F_OK), ENOENT);
    CHECK_EQUAL(dup2(fd, last), last);
    CHECK_FAILS(dup2(fd, last + 1), EBADF);

    /* A pipe that gets only one end gives it back. */
    close(last);
    CHECK_FAILS(pipe(ends), EMFILE);
    CHECK(holds("f", "text"));
    close(last - 1);
    CHECK_FAILS(pipe((int *)cliff()), EFAULT);
    CHECK(pipe(ends) == 0 && ends[0] == last - 1 && ends[1] == last);
}

/* With no swap, and code that cannot be evicted, it is a call that first finds no frame. */
static void grow_until_killed(int truncating)
{
    extern char __executable_start[], etext[];
    int fd = open("f", O_RDWR);

    CHECK(mprotect(__executable_start, etext - __executable_start, PROT_READ | PROT_WRITE) == 0);
    for (volatile char *code = __executable_start; code < etext; code += PAGE)
        *code = *code;
    errno = 0; /* so that reporting a failure needs no frame either */
    do
        *(volatile char *)fresh_pages(1) = 1;
    while (truncating ? !ftruncate(fd, PAGE) && !ftruncate(fd, 1) : pwrite(fd, &fd, 1, 0) == 1);
    _exit(1);
}

/* The call does not fail: the largest process dies, as it would for a fault. */
static void test_no_frames(void)
{
    close(file_with("f", ""));
    for (int truncating = 0; truncating < 2; truncating++) {
        int status;

        if (fork() == 0)
            grow_until_killed(truncating);
        CHECK(wait(&status) > 0 && WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
    }
}

/* In the image, "f" has one link too few for the limit, and "d" too. */
static void test_link_limit(void)
{
    CHECK(link("f", "g") == 0 && mkdir("d/a", 0777) == 0 && mkdir("e", 0777) == 0);
    CHECK_FAILS(link("f", "h"), EMLINK);
    CHECK_FAILS(mkdir("d/b", 0777), EMLINK);
    CHECK_FAILS(rename("e", "d/b"), EMLINK);
    CHECK(rename("e", "d/a") == 0);
    CHECK(rmdir("d/a") == 0 && unlink("g") == 0);
}

RUN_CASES(CASE(directory_cannot_grow), CASE(no_inodes), CASE(truncate), CASE(shared_mapping),
          CASE(descriptors), CASE(no_frames), CASE(link_limit))
