/*
 * Files come and go on a small disk, so that blocks and inodes pass from one to the next. Each is
 * named by a number, and filled with that byte. Errors are ignored, since the disk may be failing.
 */
#include "tests/files/programs/file_cases.h"

#define FILES 48
#define ALIVE 5

static const char *name_of(int number)
{
    static char name[16];

    sprintf(name, "d/%d", number);
    return name;
}

static void write_pages(int fd, int number, int pages)
{
    static char bytes[PAGE];

    memset(bytes, number, PAGE);
    while (pages-- > 0 && write(fd, bytes, PAGE) == PAGE)
        continue;
}

/* Fill a hole backwards, and sync only a part of it. */
static void store_pages(int fd, int number, int pages)
{
    char *start = mmap(NULL, pages * PAGE, PROT_WRITE, MAP_SHARED, fd, 0);

    if (start == MAP_FAILED || ftruncate(fd, pages * PAGE) < 0)
        return;
    for (int page = pages - 1; page >= 0; page -= 2)
        memset(start + page * PAGE, number, PAGE);
    msync(start, 2 * PAGE, MS_SYNC);
    munmap(start, pages * PAGE);
}

/* Zeros that were meant to go before a page must not have come after it. */
static void check_file(int number)
{
    static char bytes[PAGE];
    int fd = open(name_of(number), O_RDONLY);

    while (number % 5 && number % 7 && read(fd, bytes, PAGE) > 0)
        CHECK_EQUAL(bytes[0], (char)number);
    close(fd);
}

static void make_file(int number)
{
    int fd = open(name_of(number), O_RDWR | O_CREAT, 0666);

    (number % 5 ? write_pages : store_pages)(fd, number, 3 + number * 7 % 20);
    if (number % 4 == 0)
        fsync(fd);
    if (number % 7 == 0 && ftruncate(fd, PAGE + 100) == 0)
        write_pages(fd, number, 2);
    close(fd);
    check_file(number - ALIVE);
    unlink(name_of(number - ALIVE));
}

/* Two at once, so that one's sync meets the other's pages on their way to the disk. */
static void work(int worker)
{
    for (int number = 1; number <= FILES / 2; number++)
        make_file(100 * worker + number);
}

/* With an argument, there is only the file of that number. */
int main(int argc, char **argv)
{
    mkdir("d", 0777);
    if (argc > 1) {
        make_file(atoi(argv[1]));
        return 0;
    }
    start_workers(2, work);
    await_workers(2);
    return 0;
}
