/* Symbolic links, and the calls that take a directory. For either C library. */
#define _GNU_SOURCE
#include <dirent.h>
#include <limits.h>
#include <time.h>

#include "tests/files/programs/text_files.h"
#include "tests/support/cases.h"

#define DO(call) CHECK_EQUAL(call, 0)

#define ENTER_OWN_DIRECTORY() (CHECK(mkdir(__func__, 0755) == 0 && chdir(__func__) == 0))

static bool points_to(const char *link, const char *target)
{
    static char text[PATH_MAX];

    return readlink(link, text, sizeof(text)) == (int)strlen(target) &&
           memcmp(text, target, strlen(target)) == 0;
}

static struct stat link_status(const char *path)
{
    struct stat status;

    DO(lstat(path, &status));
    return status;
}

static bool ends_with(const char *text, const char *end)
{
    return text && strlen(text) >= strlen(end) && !strcmp(text + strlen(text) - strlen(end), end);
}

/* An inode holds up to 59 bytes itself. */
static void every_length(void)
{
    static const int lengths[] = {1, 59, 60, 61, 1000};
    char target[1001], name[16];

    ENTER_OWN_DIRECTORY();
    close(file_with("f", "text"));
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        memset(target, '/', sizeof(target));
        target[0] = '.';
        strcpy(target + lengths[i] - 1, "f");
        sprintf(name, "%d", lengths[i]);
        DO(symlink(target, name));
        CHECK(points_to(name, target) && holds(name, "text"));
        CHECK(link_status(name).st_size == lengths[i] &&
              link_status(name).st_mode == (S_IFLNK | 0777));
        DO(symlink(target, "removed"));
        DO(unlink("removed"));
    }
    memset(target, 'x', 3);
    CHECK(readlink("60", target, 2) == 2 && memcmp(target, "./x", 3) == 0);
    CHECK_FAILS(readlink("f", target, 9), EINVAL);
    CHECK_FAILS(readlink("none", target, 9), ENOENT);
    CHECK_FAILS(symlink("", "empty"), ENOENT);
    CHECK_FAILS(symlink("f", "60"), EEXIST);
    CHECK_FAILS(symlink("f", "new/"), ENOENT);
}

static void on_the_way(void)
{
    char path[PATH_MAX];

    ENTER_OWN_DIRECTORY();
    DO(mkdir("a", 0755) || mkdir("a/b", 0755));
    close(file_with("a/f", "in a"));
    DO(symlink("a/b", "deep") || symlink("../f", "a/b/up") || symlink("deep/up", "chain"));
    CHECK(holds("deep/../f", "in a") && holds("deep/up", "in a") && holds("chain", "in a"));
    DO(symlink(strcat(getcwd(path, sizeof(path)), "/a"), "a/b/absolute"));
    CHECK(holds("deep/absolute/b/absolute/f", "in a"));
    CHECK(ends_with(realpath("./deep//absolute/../chain", path), "/on_the_way/a/f"));
    DO(chdir("deep"));
    CHECK(ends_with(getcwd(path, sizeof(path)), "/on_the_way/a/b"));
    DO(rename("../../a", "../../moved"));
    CHECK(ends_with(getcwd(path, sizeof(path)), "/on_the_way/moved/b"));
}

static void at_the_end(void)
{
    ENTER_OWN_DIRECTORY();
    DO(mkdir("d", 0755) || symlink("d", "to_d") || symlink("f", "to_f") || symlink("f/", "slash"));
    CHECK_FAILS(open("to_f", O_RDONLY), ENOENT);
    CHECK_FAILS(open("to_f", O_WRONLY | O_CREAT | O_EXCL, 0644), EEXIST);
    CHECK_FAILS(mkdir("to_f/", 0755), EEXIST);
    close(file_with("to_f", "made"));
    CHECK(holds("f", "made"));
    CHECK_FAILS(open("to_f", O_RDONLY | O_NOFOLLOW), ELOOP);
    CHECK_FAILS(open("to_d", O_RDONLY | O_NOFOLLOW | O_DIRECTORY), ENOTDIR);
    CHECK_FAILS(open("to_f/", O_RDONLY), ENOTDIR);
    CHECK_FAILS(open("slash", O_RDONLY), ENOTDIR);
    CHECK(S_ISDIR(link_status("to_d/").st_mode) && S_ISLNK(link_status("to_d").st_mode));
    CHECK_FAILS(rmdir("to_d"), ENOTDIR);
    CHECK_FAILS(rmdir("to_d/"), ENOTDIR);
    CHECK_FAILS(unlink("to_d/"), ENOTDIR);
    DO(chmod("to_f", 0600) || truncate("to_f", 2));
    CHECK(holds("f", "ma") && status_of("f").st_mode == (S_IFREG | 0600));
    CHECK_FAILS(fchmodat(AT_FDCWD, "to_f", 0644, AT_SYMLINK_NOFOLLOW), ENOTSUP);
    DO(link("to_f", "twin") || linkat(AT_FDCWD, "to_f", AT_FDCWD, "hard", AT_SYMLINK_FOLLOW));
    CHECK(link_status("twin").st_nlink == 2 && link_status("hard").st_ino == status_of("f").st_ino);
    DO(rename("to_f", "to_d") || unlink("twin"));
    CHECK(points_to("to_d", "f") && holds("f", "ma") && S_ISDIR(status_of("d").st_mode));
}

static void forty_and_no_more(void)
{
    char name[16], next[16];

    ENTER_OWN_DIRECTORY();
    close(file_with("0", "end"));
    for (int i = 1; i <= 41; i++) {
        sprintf(name, "%d", i);
        sprintf(next, "%d", i - 1);
        DO(symlink(next, name));
    }
    CHECK(holds("40", "end"));
    CHECK_FAILS(open("41", O_RDONLY), ELOOP);
    DO(symlink("loop/x", "loop"));
    CHECK_FAILS(access("loop", F_OK), ELOOP);
}

static void from_a_directory(void)
{
    struct stat status;
    char text[8] = "";

    ENTER_OWN_DIRECTORY();
    DO(mkdir("d", 0755));

    int d = open("d", O_RDONLY), f = openat(d, "f", O_RDWR | O_CREAT, 0644), closed = dup(d);

    DO(rename("d", "e") || close(closed));
    CHECK_EQUAL(write(f, "text", 4), 4);
    DO(mkdirat(d, "sub", 0700) || symlinkat("../f", d, "sub/link") || fchmodat(d, "f", 0640, 0));
    CHECK(readlinkat(d, "sub/link", text, 7) == 4 && strcmp(text, "../f") == 0);
    CHECK(fstatat(d, "sub/link", &status, 0) == 0 && status.st_mode == (S_IFREG | 0640));
    CHECK(fstatat(d, "sub/link", &status, AT_SYMLINK_NOFOLLOW) == 0 && S_ISLNK(status.st_mode));
    CHECK(fstatat(f, "", &status, AT_EMPTY_PATH) == 0 && status.st_size == 4);
    CHECK_FAILS(fstatat(f, "", &status, 0), ENOENT);
    CHECK_FAILS(faccessat(d, "f", X_OK, 0), EACCES);
    DO(linkat(d, "f", AT_FDCWD, "g", 0) || renameat(AT_FDCWD, "g", d, "sub/h"));
    CHECK(holds("e/sub/h", "text"));
    CHECK_FAILS(openat(f, "x", O_RDONLY), ENOTDIR);
    CHECK_FAILS(openat(closed, "x", O_RDONLY), EBADF);
    DO(faccessat(closed, "/", F_OK, 0));
    CHECK_FAILS(unlinkat(d, "sub", 0), EISDIR);
    CHECK_FAILS(unlinkat(d, "sub", AT_REMOVEDIR), ENOTEMPTY);
    CHECK_FAILS(unlinkat(d, "sub", 0x4000), EINVAL);
    CHECK_FAILS(fchdir(f), ENOTDIR);
    DO(fchdir(d));
    CHECK(holds("f", "text"));
}

static void times(void)
{
    struct timespec both[2] = {{1000, 0}, {2000, 0}}, one[2] = {{0, UTIME_OMIT}, {0, UTIME_NOW}};

    ENTER_OWN_DIRECTORY();

    int f = file_with("f", "");

    DO(symlink("f", "link") || utimensat(AT_FDCWD, "link", both, 0));
    CHECK(status_of("f").st_atime == 1000 && status_of("f").st_mtime == 2000);
    both[1].tv_sec = 3000;
    DO(utimensat(AT_FDCWD, "link", both, AT_SYMLINK_NOFOLLOW));
    CHECK(link_status("link").st_mtime == 3000 && status_of("f").st_mtime == 2000);
    DO(futimens(f, one));
    CHECK(status_of("f").st_atime == 1000 && status_of("f").st_mtime > 1000000000);
    both[0].tv_nsec = 1000000000;
    CHECK_FAILS(futimens(f, both), EINVAL);
}

static void descriptor_flags(void)
{
    int ends[2];
    char byte;

    DO(pipe2(ends, O_CLOEXEC | O_NONBLOCK));
    CHECK(fcntl(ends[0], F_GETFD) == FD_CLOEXEC && fcntl(ends[1], F_GETFD) == FD_CLOEXEC);
    CHECK_FAILS(read(ends[0], &byte, 1), EAGAIN);
    CHECK_FAILS(pipe2(ends, O_APPEND), EINVAL);
    CHECK(dup3(ends[0], 255, O_CLOEXEC) == 255 && fcntl(255, F_GETFD) == FD_CLOEXEC);
    CHECK(dup3(ends[1], 255, 0) == 255 && fcntl(255, F_GETFD) == 0);
    CHECK_FAILS(dup3(255, 255, 0), EINVAL);
}

/* Each directory in use keeps those above it in memory, and they must all be let go. */
static void deep_directory(void)
{
    ENTER_OWN_DIRECTORY();
    for (int depth = 0; depth < 300; depth++)
        DO(mkdir("d", 0755) || chdir("d"));
    for (int depth = 0; depth < 100; depth++)
        DO(chdir("..") || rmdir("d"));
}

static void devices_are_listed(void)
{
    DIR *dev = opendir("/dev/../dev/.");
    int found = 0;

    for (struct dirent *entry; (entry = readdir(dev));)
        found += strcmp(entry->d_name, "..") == 0 || strcmp(entry->d_name, "zero") == 0;
    CHECK_EQUAL(found, 2);
    CHECK(status_of("/dev/zero").st_rdev == 0x0105 && status_of("/dev//null").st_rdev == 0x0103);
    CHECK(status_of("/dev/null").st_ino == status_of("/dev//null").st_ino);
    CHECK(status_of("/dev/..").st_ino == status_of("/").st_ino);
    CHECK_FAILS(open("/dev/null/", O_RDONLY), ENOTDIR);
    CHECK_FAILS(fsync(open("/dev/null", O_WRONLY)), EINVAL);
    DO(lseek(openat(dirfd(dev), "zero", O_RDONLY), 5, SEEK_SET));
}

static const struct test_case cases[] = {
    {CASE(every_length)},      {CASE(on_the_way)},       {CASE(at_the_end)},
    {CASE(forty_and_no_more)}, {CASE(from_a_directory)}, {CASE(times)},
    {CASE(descriptor_flags)},  {CASE(deep_directory)},   {CASE(devices_are_listed)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
