/* The POSIX side of the port, above all each place where newlib and Linux must be translated. */
#include "tests/support/check.h"

#include <dirent.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <glob.h>
#include <limits.h>
#include <regex.h>
#include <setjmp.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <utime.h>

/* The wait status of a child that runs `statements`. */
#define STATUS_OF(statements)                                                                      \
    ({                                                                                             \
        int status_;                                                                               \
        pid_t child_ = fork();                                                                     \
        if (child_ == 0) {                                                                         \
            statements;                                                                            \
            _exit(0);                                                                              \
        }                                                                                          \
        CHECK_EQUAL(waitpid(child_, &status_, 0), child_);                                         \
        status_;                                                                                   \
    })

static void flags(void)
{
    int fd = open("file", O_RDWR | O_CREAT | O_EXCL | O_APPEND | O_CLOEXEC, 0600);

    CHECK_EQUAL(fcntl(fd, F_GETFL), O_RDWR | O_APPEND);
    CHECK_EQUAL(fcntl(fd, F_GETFD), FD_CLOEXEC);
    CHECK(write(fd, "abc", 3) == 3 && lseek(fd, 0, SEEK_SET) == 0 && write(fd, "def", 3) == 3);
    CHECK_EQUAL(lseek(fd, -1, SEEK_CUR), 5);
    CHECK(fcntl(fd, F_SETFL, 0) == 0 && fcntl(fd, F_GETFL) == O_RDWR);
    CHECK_EQUAL(fcntl(fd, F_DUPFD_CLOEXEC, 20), 20);
    CHECK_EQUAL(fcntl(20, F_GETFD), FD_CLOEXEC);
    CHECK_FAILS(open("file", O_RDONLY | O_DIRECTORY), ENOTDIR);
    CHECK_FAILS(pwrite(fd, "x", 1, -1), EINVAL);
    CHECK(!isatty(fd) && errno == ENOTTY);
    CHECK_EQUAL(lseek(open("file", O_WRONLY | O_TRUNC), 0, SEEK_END), 0);
}

static void file_status(void)
{
    struct stat status;

    CHECK_EQUAL(truncate("file", 123456), 0);
    CHECK_EQUAL(utime("file", &(struct utimbuf){1000, 2000000000}), 0);
    CHECK_EQUAL(link("file", "twin"), 0);
    CHECK_EQUAL(lstat("twin", &status), 0);
    CHECK_EQUAL(status.st_mode, S_IFREG | 0600);
    CHECK(status.st_size == 123456 && status.st_nlink == 2);
    CHECK(status.st_atime == 1000 && status.st_mtime == 2000000000);
    CHECK_FAILS(utime("file", &(struct utimbuf){0, 1LL << 32}), EOVERFLOW);
}

static void directories(void)
{
    char path[PATH_MAX], expected[PATH_MAX], name[] = "tree/XXXXXX";
    struct dirent **entries;
    struct stat status;
    glob_t found;

    CHECK(mkdir("old", 0755) == 0 && rename("old", "tree") == 0 && mkstemp(name) >= 0);
    CHECK_EQUAL(scandir("tree", &entries, NULL, alphasort), 3);
    CHECK(strcmp(entries[2]->d_name, name + 5) == 0 && stat(name, &status) == 0);
    CHECK_EQUAL(entries[2]->d_ino, status.st_ino);
    CHECK(glob("tr?e/*", 0, NULL, &found) == 0 && strcmp(found.gl_pathv[0], name) == 0);
    CHECK_EQUAL(glob("tr\\?e", 0, NULL, &found), GLOB_NOMATCH);
    CHECK(realpath("tree/.././/tree", path) && chdir("tree") == 0);
    CHECK(strcmp(getcwd(expected, sizeof(expected)), path) == 0 && chdir("..") == 0);

    /* More entries than one call of getdents64 returns. */
    for (int i = 0; i < 200; i++) {
        sprintf(path, "tree/entry-%d", i);
        CHECK_EQUAL(link("file", path), 0);
    }
    CHECK_EQUAL(scandir("tree", &entries, NULL, NULL), 203);
}

static void error_numbers(void)
{
    char name[300] = "";

    CHECK_FAILS(remove("tree"), ENOTEMPTY);
    CHECK_FAILS(open(memset(name, 'n', sizeof(name) - 1), O_RDONLY), ENAMETOOLONG);
    CHECK_FAILS(syscall(999), ENOSYS);
    CHECK_FAILS(mkfifo("fifo", 0600), ENOSYS);
    CHECK(!ttyname(0) && errno == ENOSYS);
    CHECK_EQUAL(ttyname_r(0, name, sizeof(name)), ENOSYS);
}

static int caught;
static sigjmp_buf escape;

static void catch (int signal)
{
    caught += signal;
}

static void jump_out(int signal)
{
    siglongjmp(escape, signal);
}

static void signals(void)
{
    sigset_t set;

    CHECK(signal(SIGUSR1, catch) == SIG_DFL && raise(SIGUSR1) == 0 && caught == SIGUSR1);
    CHECK(sigemptyset(&set) == 0 && sigaddset(&set, SIGUSR1) == 0);
    CHECK(sigprocmask(SIG_BLOCK, &set, NULL) == 0 && raise(SIGUSR1) == 0 && caught == SIGUSR1);
    CHECK(sigprocmask(SIG_UNBLOCK, &set, NULL) == 0 && caught == 2 * SIGUSR1);
    CHECK(signal(SIGKILL, SIG_IGN) == SIG_ERR && errno == EINVAL);

    /* Sent by another process, so it is the kernel that has to ignore it. */
    CHECK(signal(SIGUSR1, SIG_IGN) == catch);
    CHECK_EQUAL(STATUS_OF(kill(getppid(), SIGUSR1)), 0);
    CHECK_EQUAL(WTERMSIG(STATUS_OF(signal(SIGUSR1, SIG_DFL); raise(SIGUSR1))), 10);
    CHECK_EQUAL(WTERMSIG(STATUS_OF(raise(SIGBUS))), 7);
    CHECK(strcmp(strsignal(SIGBUS), "Bus error") == 0);

    CHECK_EQUAL(WTERMSIG(STATUS_OF(signal(SIGABRT, SIG_IGN); abort())), SIGABRT);
    CHECK_EQUAL(WTERMSIG(STATUS_OF(signal(SIGABRT, catch); abort())), SIGABRT);
    signal(SIGABRT, jump_out);
    if (sigsetjmp(escape, true) == 0)
        abort();
}

static long long milliseconds(clockid_t clock)
{
    struct timespec now;

    CHECK_EQUAL(clock_gettime(clock, &now), 0);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void clocks(void)
{
    long long start = milliseconds(CLOCK_MONOTONIC);

    CHECK(llabs(milliseconds(CLOCK_REALTIME) / 1000 - time(NULL)) < 30);
    CHECK(start < milliseconds(CLOCK_REALTIME) / 2);
    CHECK(milliseconds(CLOCK_PROCESS_CPUTIME_ID) <= milliseconds(CLOCK_REALTIME) / 2);
    CHECK_EQUAL(usleep(50000), 0);
    CHECK(milliseconds(CLOCK_MONOTONIC) - start >= 50);
    CHECK_FAILS(nanosleep(&(struct timespec){0, 1000000000}, NULL), EINVAL);
}

static void resource_use(void)
{
    enum {
        PAGES = 1024
    };
    struct rusage used;
    int status;

    if (fork() == 0) {
        fill_pages(mmap(NULL, PAGES * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0),
                   PAGES, 0);
        _exit(3);
    }
    CHECK(wait4(-1, &status, 0, &used) > 0 && WEXITSTATUS(status) == 3);
    CHECK(used.ru_minflt > 0 && used.ru_maxrss >= PAGES * PAGE / 1024);
    CHECK(sysconf(_SC_PAGESIZE) == PAGE && getpagesize() == PAGE && sysconf(_SC_OPEN_MAX) >= 20);
}

static void commands(void)
{
    char *line = NULL, *argv[] = {"sh", "-c", "exit 6", NULL};
    size_t size = 0;
    FILE *stream;
    pid_t child;
    int status;

    CHECK_EQUAL(system("exit 3"), 3 << 8);
    CHECK_EQUAL(STATUS_OF(execlp("sh", "sh", "-c", "exit 4", NULL)), 4 << 8);
    CHECK_EQUAL(STATUS_OF(execle("/bin/sh", "sh", "-c", "exit $N", NULL, (char *[]){"N=5", NULL})),
                5 << 8);
    CHECK_FAILS(execvp("no-such-program", argv), ENOENT);
    CHECK_EQUAL(posix_spawnp(&child, "sh", NULL, NULL, argv, environ), 0);
    CHECK(wait(&status) == child && status == 6 << 8);

    CHECK((stream = popen("cat > piped", "w")) && fputs("through a pipe\n", stream) >= 0);
    CHECK_EQUAL(pclose(stream), 0);
    CHECK((stream = popen("cat piped; exit 7", "r")) && getline(&line, &size, stream) > 0);
    CHECK(strcmp(line, "through a pipe\n") == 0 && pclose(stream) == 7 << 8);
}

static void patterns(void)
{
    regex_t expression;
    regmatch_t parts[2];

    CHECK_EQUAL(regcomp(&expression, "([a-c]+)[0-9]{2}", REG_EXTENDED), 0);
    CHECK_EQUAL(regexec(&expression, "xxabc12", 2, parts, 0), 0);
    CHECK(parts[1].rm_so == 2 && parts[1].rm_eo == 5);
    CHECK(fnmatch("*.[a-d]", "x.c", 0) == 0 && fnmatch("*.[a-d]", "x.h", 0) == FNM_NOMATCH);
}

int main(void)
{
    flags();
    file_status();
    directories();
    error_numbers();
    signals();
    clocks();
    resource_use();
    commands();
    patterns();
    puts("ok");
    return 0;
}
