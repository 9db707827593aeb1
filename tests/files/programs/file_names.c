/* Paths, links and directories. */
#include "file_cases.h"

#include <dirent.h>
#include <sys/syscall.h>
#include <utime.h>

static void test_paths(void)
{
    static char name[5000];

    close(file_with("f", "text"));
    CHECK(mkdir("d/", 0777) == 0 && holds(".//d/.././f", "text"));
    CHECK_FAILS(open("", O_RDONLY), ENOENT);
    CHECK_FAILS(open("none/f", O_CREAT | O_RDWR, 0600), ENOENT);
    CHECK_FAILS(open("f/", O_RDONLY), ENOTDIR);
    CHECK_FAILS(open("f/.", O_RDONLY), ENOTDIR);
    CHECK_FAILS(open("f", O_RDONLY | O_DIRECTORY), ENOTDIR);
    CHECK_FAILS(open("f", O_CREAT | O_EXCL | O_RDWR, 0600), EEXIST);
    CHECK_FAILS(open("new/", O_CREAT | O_RDWR, 0600), EISDIR);
    CHECK_FAILS(open("d", O_RDWR), EISDIR);
    CHECK_FAILS(read(open("d", O_RDONLY), name, 1), EISDIR);
    CHECK_FAILS(mkdir("f", 0777), EEXIST);
    CHECK_FAILS(chdir("f"), ENOTDIR);
    CHECK(close(creat(memset(name, 'n', 255), 0600)) == 0);
    CHECK_FAILS(creat(memset(name, 'n', 256), 0600), ENAMETOOLONG);
    CHECK_FAILS(open(memset(name, '/', 4096), O_RDONLY), ENAMETOOLONG);
}

static void test_links(void)
{
    int fd = file_with("f", "text");
    char text[9] = "";
    struct stat status;

    CHECK(link("f", "g") == 0 && status_of("f").st_nlink == 2);
    CHECK_EQUAL(status_of("f").st_ino, status_of("g").st_ino);
    CHECK_FAILS(link("f", "g"), EEXIST);
    CHECK_FAILS(link(".", "h"), EPERM);
    CHECK_FAILS(unlink("."), EISDIR);
    CHECK_FAILS(unlink("f/"), ENOTDIR);
    CHECK(unlink("f") == 0 && holds("g", "text") && unlink("g") == 0);
    CHECK_FAILS(unlink("g"), ENOENT);

    /* It is still open, so a new file must not get its inode or its block. */
    CHECK(fsync(file_with("f", "other")) == 0);
    CHECK_EQUAL(write(fd, "more", 4), 4);
    CHECK(pread(fd, text, 8, 0) == 8 && strcmp(text, "textmore") == 0);
    CHECK(fstat(fd, &status) == 0 && status.st_nlink == 0);
    CHECK(status.st_ino != status_of("f").st_ino && holds("f", "other"));
}

static void test_rename(void)
{
    int replaced = file_with("g", "old");
    char text[4] = "";

    close(file_with("f", "new"));
    CHECK(rename("f", "g") == 0 && holds("g", "new") && access("f", F_OK) < 0);
    CHECK(pread(replaced, text, 3, 0) == 3 && strcmp(text, "old") == 0);
    CHECK(link("g", "h") == 0 && rename("g", "h") == 0 && holds("g", "new"));

    CHECK(mkdir("a", 0777) == 0 && mkdir("a/b", 0777) == 0 && mkdir("c", 0777) == 0);
    CHECK_FAILS(rename("a", "a/b/inside"), EINVAL);
    CHECK_FAILS(rename("c", "a"), ENOTEMPTY);
    CHECK_FAILS(rename("a/b", "a"), ENOTEMPTY);
    CHECK(link("g", "a/b/f") == 0);
    CHECK_FAILS(rename("a/b/f", "a"), ENOTEMPTY);
    CHECK_FAILS(rename("a/b/f", "a/b"), ENOTEMPTY);
    CHECK_FAILS(rename("g", "a"), EISDIR);
    CHECK_FAILS(rename("g", "c"), EISDIR);
    CHECK_FAILS(rename("c", "g"), ENOTDIR);
    CHECK_FAILS(rename("g", "new/"), ENOTDIR);
    CHECK_FAILS(rename("a/.", "e"), EBUSY);
    CHECK_FAILS(rename("none", "e"), ENOENT);
    CHECK(utime("a/b", &(struct utimbuf){1000, 1000}) == 0 && rename("a/b", "c") == 0);
    CHECK_EQUAL(status_of("c").st_mtime, 1000);
    CHECK(rename("a", "c/a") == 0);
    CHECK_EQUAL(status_of("c/a/..").st_ino, status_of("c").st_ino);
}

static void test_inherited(void)
{
    const int linux_sync = 04010000, kept = O_DIRECTORY | O_NOFOLLOW;

    CHECK(mkdir("d", 0777) == 0 && chmod("d", 02777) == 0 && mkdir("d/e", 0777) == 0);
    CHECK(status_of("d/e").st_mode & S_ISGID);
    CHECK(close(creat("d/f", 0777)) == 0 && !(status_of("d/f").st_mode & S_ISGID));
    CHECK_EQUAL(fcntl(open("d", O_RDONLY | O_CLOEXEC | kept), F_GETFL), O_RDONLY | kept);
    CHECK_EQUAL(syscall(SYS_fcntl64, open("d/f", O_RDWR | O_SYNC), F_GETFL) & linux_sync,
                linux_sync);
}

static void test_working_directory(void)
{
    char top[1024], here[1024];

    CHECK(getcwd(top, sizeof(top)) && top[0] == '/');
    CHECK(mkdir("a", 0777) == 0 && mkdir("a/b", 0777) == 0 && chdir("a/b") == 0);
    CHECK(rename("../../a", "../../moved") == 0);
    CHECK(getcwd(here, sizeof(here)));
    CHECK(strcmp(here + (top[1] ? strlen(top) : 0), "/moved/b") == 0);
    CHECK(!getcwd(top, strlen(here)) && errno == ERANGE);
    CHECK_FAILS(rmdir("."), EINVAL);
    CHECK_FAILS(rmdir("../../moved"), ENOTEMPTY);
    CHECK(rmdir("../b") == 0);
    CHECK_FAILS(creat("f", 0600), ENOENT);
    CHECK(!getcwd(here, sizeof(here)) && errno == ENOENT);
}

/* More files than the kernel keeps inodes for, and more entries than fit in a block. */
static void test_many_files(void)
{
    enum {
        FILES = 400
    };
    bool seen[FILES] = {0};
    char name[64];
    int dots = 0;

    CHECK(mkdir("d", 0777) == 0 && chdir("d") == 0);
    for (int i = 0; i < FILES; i++) {
        sprintf(name, "%0*d", 1 + i % 40, i);
        close(file_with(name, name));
    }
    DIR *directory = opendir(".");

    for (struct dirent *entry; (entry = readdir(directory));) {
        if (entry->d_name[0] == '.') {
            dots += entry->d_type == DT_DIR;
            continue;
        }
        CHECK(entry->d_type == DT_REG && holds(entry->d_name, entry->d_name));
        CHECK(!seen[atoi(entry->d_name)] && unlink(entry->d_name) == 0);
        seen[atoi(entry->d_name)] = true;
    }
    CHECK(dots == 2 && !memchr(seen, false, FILES));
    CHECK(rmdir("../d") == 0);
}

RUN_CASES(CASE(paths), CASE(links), CASE(rename), CASE(inherited), CASE(working_directory),
          CASE(many_files))
