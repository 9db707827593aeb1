/* Reading, writing and descriptors, in one process. */
#include "file_cases.h"

#include <sys/syscall.h>
#include <sys/uio.h>
#include <utime.h>

static char buffer[3 * PAGE];

static void test_positions(void)
{
    int fd = file_with("f", "hello world");

    CHECK_EQUAL(read(fd, buffer, 5), 0);
    CHECK_EQUAL(lseek(fd, -5, SEEK_END), 6);
    CHECK_EQUAL(write(fd, "W", 1), 1);
    CHECK_EQUAL(pwrite(fd, "H", 1, 0), 1);
    CHECK_EQUAL(pread(fd, buffer, 100, 4), 7);
    CHECK(strcmp(buffer, "o World") == 0);
    CHECK_EQUAL(lseek(fd, 0, SEEK_CUR), 7);
    CHECK_FAILS(lseek(fd, -8, SEEK_CUR), EINVAL);
    CHECK_FAILS(lseek(fd, 0, 9), EINVAL);
    CHECK_FAILS(pread(fd, buffer, 1, -1), EINVAL);
    CHECK_EQUAL(lseek(fd, 1000, SEEK_SET), 1000);
    CHECK_EQUAL(read(fd, buffer, 5), 0);
    CHECK_EQUAL(write(fd, "", 0), 0);
    CHECK(holds("f", "Hello World"));

    fd = open("f", O_WRONLY | O_APPEND | O_SYNC);
    CHECK_EQUAL(write(fd, "!", 1), 1);
    CHECK_EQUAL(pwrite(fd, "?", 1, 0), 1);
    CHECK_EQUAL(lseek(fd, 0, SEEK_CUR), 12);
    CHECK(holds("f", "Hello World!?"));
}

static void test_vectors(void)
{
    char head[3] = "", tail[20] = "";
    struct iovec out[] = {{"ab", 2}, {NULL, 0}, {"cdefg", 5}};
    struct iovec in[] = {{head, 2}, {tail, sizeof(tail)}};
    int fd = file_with("f", "");

    lseek(fd, PAGE - 3, SEEK_SET);
    CHECK_EQUAL(writev(fd, out, 3), 7);
    lseek(fd, PAGE - 3, SEEK_SET);
    CHECK_EQUAL(readv(fd, in, 2), 7);
    CHECK(strcmp(head, "ab") == 0 && strcmp(tail, "cdefg") == 0);
    CHECK_EQUAL(writev(fd, out, 0), 0);
    CHECK_FAILS(writev(fd, out, 1025), EINVAL);
    CHECK_FAILS(readv(fd, (void *)cliff(), 1), EFAULT);
}

static void test_holes(void)
{
    int fd = file_with("f", "0123456789");

    CHECK(ftruncate(fd, 4) == 0 && truncate("f", 3 * PAGE) == 0);
    memset(buffer, 1, sizeof(buffer));
    CHECK_EQUAL(pread(fd, buffer, sizeof(buffer), 0), 3 * PAGE);
    CHECK(strcmp(buffer, "0123") == 0);
    CHECK_ZEROS(buffer + 4, sizeof(buffer) - 4);
    CHECK(ftruncate(fd, PAGE + 1) == 0 && fsync(fd) == 0); /* which now ends inside a hole */

    CHECK_EQUAL(pwrite(fd, "z", 1, INT32_MAX - 1), 1);
    CHECK_EQUAL(status_of("f").st_size, INT32_MAX);
    CHECK(status_of("f").st_blocks <= 64);
    CHECK_EQUAL(pread(fd, buffer, 100, INT32_MAX - 3), 3);
    CHECK(memcmp(buffer, "\0\0z", 3) == 0);
    CHECK_FAILS(ftruncate(fd, -1), EINVAL);
    CHECK_FAILS(ftruncate(open("f", O_RDONLY), 0), EINVAL);
    CHECK_FAILS(truncate(".", 0), EISDIR);
}

static void test_descriptors(void)
{
    int fd = file_with("f", "a"), copy = dup(fd), reader = open("f", O_RDONLY | O_CLOEXEC);

    CHECK_EQUAL(write(copy, "b", 1), 1);
    CHECK_EQUAL(lseek(fd, 0, SEEK_CUR), 2);
    CHECK_FAILS(write(reader, "c", 1), EBADF);
    CHECK_FAILS(read(creat("g", 0600), buffer, 1), EBADF);
    CHECK_EQUAL(fcntl(reader, F_GETFD), FD_CLOEXEC);
    CHECK_EQUAL(dup2(reader, reader), reader);
    CHECK_EQUAL(dup2(reader, copy), copy);
    CHECK_EQUAL(fcntl(copy, F_GETFD), 0);
    CHECK_EQUAL(read(copy, buffer, 9), 2);
    CHECK_EQUAL(fcntl(fd, F_DUPFD, 50), 50);
    CHECK(fcntl(50, F_SETFL, O_APPEND) == 0);
    CHECK_EQUAL(fcntl(fd, F_GETFL) & (O_ACCMODE | O_APPEND), O_RDWR | O_APPEND);
    CHECK(!isatty(fd));
    CHECK(close(fd) == 0);
    CHECK_FAILS(close(fd), EBADF);
    CHECK_FAILS(read(-1, buffer, 1), EBADF);
    CHECK_FAILS(dup2(fd, copy), EBADF);
    CHECK_FAILS(dup2(copy, -1), EBADF);
    CHECK_FAILS(fsync(1 << 20), EBADF);
    CHECK_EQUAL(dup(copy), fd);
}

static void test_attributes(void)
{
    umask(027);

    int fd = file_with("f", "x");

    CHECK_EQUAL(umask(0), 027);
    CHECK_EQUAL(status_of("f").st_mode, S_IFREG | 0640);
    CHECK_FAILS(access("f", X_OK), EACCES);
    CHECK(chmod("f", 0700) == 0 && access("f", R_OK | W_OK | X_OK) == 0);
    CHECK(fchmod(fd, 0604) == 0);
    CHECK_EQUAL(status_of("f").st_mode, S_IFREG | 0604);
    CHECK(utime("f", &(struct utimbuf){1000, 2000}) == 0);
    CHECK(status_of("f").st_atime == 1000 && status_of("f").st_mtime == 2000);
    CHECK_EQUAL(write(fd, "y", 1), 1);
    CHECK(status_of("f").st_mtime > 2000);
}

static void test_devices(void)
{
    int null = open("/dev/null", O_RDWR | O_CREAT | O_TRUNC, 0666);

    CHECK_EQUAL(write(null, buffer, sizeof(buffer)), sizeof(buffer));
    CHECK_EQUAL(read(null, buffer, 1), 0);
    memset(buffer, 1, sizeof(buffer));
    CHECK_EQUAL(read(open("/dev/zero", O_RDONLY), buffer, sizeof(buffer)), sizeof(buffer));
    CHECK_ZEROS(buffer, sizeof(buffer));
    CHECK(S_ISCHR(status_of("/dev/null").st_mode));
}

static void test_bad_buffers(void)
{
    int fd = file_with("f", "0123456789");
    char *bad = cliff();

    lseek(fd, 0, SEEK_SET);
    CHECK_FAILS(read(fd, bad, 4), EFAULT);
    CHECK_FAILS(write(fd, bad, 4), EFAULT);
    CHECK_FAILS(open(bad, O_RDONLY), EFAULT);
    CHECK_FAILS(rename("f", bad), EFAULT);
    CHECK_EQUAL(lseek(fd, 0, SEEK_CUR), 0);
    CHECK(holds("f", "0123456789"));
}

/* Linux moves the bytes before the bad page. qemu-i386 refuses the whole call. */
static void test_partial_buffers(void)
{
    int fd = file_with("f", "0123456789");
    char *bad = cliff();

    lseek(fd, 0, SEEK_SET);
    CHECK_EQUAL(read(fd, bad - 3, 8), 3);
    CHECK_EQUAL(write(fd, bad - 3, 8), 3);
    CHECK(holds("f", "0120126789"));
}

static void test_largest_size(void)
{
    int fd = file_with("f", "");

    CHECK_EQUAL(pwrite(fd, "abc", 3, INT32_MAX - 2), 2);
    CHECK_FAILS(pwrite(fd, "c", 1, INT32_MAX), EFBIG);
}

/* qemu-i386 only reads the program, so Linux does not see it as running. */
static void test_busy_text(void)
{
    CHECK_FAILS(open("file_data", O_WRONLY), ETXTBSY);
    CHECK_FAILS(truncate("file_data", 0), ETXTBSY);
    CHECK(fchmod(file_with("f", "open for writing"), 0755) == 0);
    CHECK_FAILS(execl("f", "f", (char *)NULL), ETXTBSY);
    CHECK(unlink("file_data") == 0);
}

/* The image has a symbolic link and a device. */
static void test_special_files(void)
{
    struct stat status;

    CHECK(lstat("link", &status) == 0 && S_ISLNK(status.st_mode));
    CHECK(S_ISCHR(status_of("device").st_mode) && status_of("device").st_rdev == 0x0440);
    CHECK_FAILS(open("link", O_RDONLY | O_NOFOLLOW), ELOOP);
    CHECK_FAILS(open("device", O_RDONLY), ENXIO);
    close(file_with("target", "text"));
    CHECK(holds("link", "text"));
    CHECK(unlink("link") == 0 && unlink("device") == 0);
}

/* newlib's own structure has only 16 bits for an owner. */
static void test_large_owner(void)
{
    struct {
        uint32_t before[6], user, group, after[16];
    } status;

    CHECK_EQUAL(syscall(SYS_stat64, "f", &status), 0);
    CHECK(status.user == 100000 && status.group == 200000);
}

/* In the image, "bad" points outside the disk. */
static void test_corrupt_file(void)
{
    CHECK_FAILS(read(open("bad", O_RDONLY), buffer, 1), EIO);
    CHECK_FAILS(creat("f", 0600), EIO);
    CHECK_FAILS(truncate("good", 0), EIO);
    CHECK_FAILS(chmod("good", 0), EIO);
    CHECK_FAILS(utime("good", &(struct utimbuf){0, 0}), EIO);
    CHECK(holds("good", "text") && status_of("good").st_mode != S_IFREG);
    CHECK(status_of("good").st_mtime != 0);
}

RUN_CASES(CASE(positions), CASE(vectors), CASE(holes), CASE(descriptors), CASE(attributes),
          CASE(devices), CASE(bad_buffers), CASE(partial_buffers), CASE(largest_size),
          CASE(busy_text), CASE(special_files), CASE(large_owner), CASE(corrupt_file))
