/* The file calls that only glibc's programs make. */
#define _GNU_SOURCE
#define _FILE_OFFSET_BITS 64
#include <poll.h>
#include <semaphore.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/statfs.h>
#include <sys/time.h>

#include "tests/files/programs/text_files.h"
#include "tests/support/cases.h"

#define DO(call) CHECK_EQUAL(call, 0)

static void extended_status(void)
{
    struct statx status;
    int fd = file_with("f", "text"), ends[2];

    DO(symlink("f", "link") || statx(AT_FDCWD, "link", 0, STATX_BASIC_STATS, &status));
    CHECK(status.stx_size == 4 && status.stx_ino == status_of("f").st_ino && status.stx_nlink == 1);
    DO(statx(AT_FDCWD, "link", AT_SYMLINK_NOFOLLOW, STATX_TYPE, &status) ||
       !S_ISLNK(status.stx_mode));
    DO(pipe(ends) || statx(ends[0], "", AT_EMPTY_PATH, STATX_TYPE, &status) ||
       !S_ISFIFO(status.stx_mode));
    DO(statx(fd, "/dev/urandom", 0, STATX_TYPE, &status));
    CHECK(status.stx_rdev_major == 1 && status.stx_rdev_minor == 9);
    CHECK_FAILS(statx(fd, "", 1, 0, &status), EINVAL);
    CHECK_FAILS(renameat2(AT_FDCWD, "f", AT_FDCWD, "link", RENAME_NOREPLACE), EEXIST);
}

static void only_a_path(void)
{
    struct stat status;
    char text[8];

    DO(symlink("target", "dangling"));

    int link = open("dangling", O_PATH | O_NOFOLLOW | O_RDWR), here = open(".", O_PATH);

    CHECK(fstat(link, &status) == 0 && S_ISLNK(status.st_mode) &&
          readlinkat(link, "", text, 8) == 6);
    CHECK_FAILS(read(link, text, 1), EBADF);
    CHECK_FAILS(fchmod(here, 0700), EBADF);
    DO(unlinkat(here, "dangling", 0) || fchdir(here));
}

static void owners(void)
{
    struct stat status;
    int fd = file_with("owned", "");

    DO(fchmod(fd, 06755) || symlink("owned", "to_owned") || chown("to_owned", 100000, 7));
    status = status_of("owned");
    CHECK(status.st_uid == 100000 && status.st_gid == 7 && status.st_mode == (S_IFREG | 0755));
    DO(fchown(fd, -1, 200000) || lchown("to_owned", 3, -1) || lstat("to_owned", &status));
    CHECK(status.st_uid == 3 && status_of("owned").st_uid == 100000 &&
          status_of("owned").st_gid == 200000);
}

static void free_space(void)
{
    static char data[10 * PAGE];
    struct statfs before, after;
    int fd = file_with("large", "");

    DO(statfs(".", &before));
    CHECK(write(fd, data, sizeof(data)) == sizeof(data) && fsync(fd) == 0 &&
          fstatfs(fd, &after) == 0);
    CHECK(after.f_type == 0xef53 && after.f_bsize == PAGE && before.f_bfree - after.f_bfree == 10);
    DO(close(fd) || unlink("large") || statfs(".", &after));
    CHECK(after.f_bfree == before.f_bfree && after.f_ffree == before.f_ffree + 1);
    CHECK(statfs("/dev/shm", &after) == 0 && after.f_type == 0x01021994 && after.f_bfree > 0);
}

static void requests(void)
{
    int ends[2], count, on = 1;
    struct winsize size;

    DO(pipe(ends) || ioctl(ends[0], FIONBIO, &on) || ioctl(ends[0], FIOCLEX));
    CHECK((fcntl(ends[0], F_GETFL) & O_NONBLOCK) && fcntl(ends[0], F_GETFD) == FD_CLOEXEC);
    CHECK(write(ends[1], "abc", 3) == 3 && ioctl(ends[0], FIONREAD, &count) == 0 && count == 3);
    CHECK_FAILS(ioctl(ends[0], TIOCGWINSZ, &size), ENOTTY);
    CHECK_EQUAL(posix_fadvise(ends[0], 0, 0, POSIX_FADV_NORMAL), ESPIPE);
    CHECK_FAILS(listen(ends[0], 1), ENOTSOCK);
    DO(close_range(ends[1], ~0u, 0));
    CHECK(fcntl(ends[1], F_GETFD) == -1 && fcntl(ends[0], F_GETFD) != -1);
    DO(posix_fallocate(file_with("allocated", ""), 0, 3 * PAGE));
    CHECK(status_of("allocated").st_size == 3 * PAGE && status_of("allocated").st_blocks >= 24);
}

static void fewer_descriptors(void)
{
    DO(setrlimit(RLIMIT_NOFILE, &(struct rlimit){20, 20}));
    CHECK_FAILS(dup2(1, 20), EBADF);
    CHECK_FAILS(fcntl(1, F_DUPFD, 20), EINVAL);
    while (dup(1) >= 0)
        continue;
    CHECK(errno == EMFILE && fcntl(19, F_GETFD) == 0 && fcntl(20, F_GETFD) == -1);
}

static void what_is_absent(void)
{
    int ends[2];

    CHECK_FAILS(socket(AF_UNIX, SOCK_STREAM, 0), EAFNOSUPPORT);
    CHECK_FAILS(socketpair(AF_UNIX, SOCK_STREAM, 0, ends), EAFNOSUPPORT);
    CHECK_FAILS(open("/dev/tty", O_RDWR), ENXIO);
    CHECK_FAILS(mkfifo("fifo", 0600), EPERM);
}

static volatile int caught;

static void count_signal(int signal)
{
    caught += signal == SIGALRM;
}

static void alarm_soon(void)
{
    DO(setitimer(ITIMER_REAL, &(struct itimerval){{0, 20000}, {0, 20000}}, NULL));
}

static void signals_end_waits(void)
{
    sigset_t none, alarm, now;

    sigemptyset(&none);
    sigemptyset(&alarm);
    sigaddset(&alarm, SIGALRM);
    DO(sigaction(SIGALRM, &(struct sigaction){.sa_handler = count_signal, .sa_flags = SA_RESTART},
                 NULL));
    DO(sigprocmask(SIG_BLOCK, &alarm, NULL) || raise(SIGALRM) ||
       ppoll(NULL, 0, &(struct timespec){0}, NULL));
    CHECK_FAILS(ppoll(NULL, 0, NULL, &none), EINTR);
    DO(raise(SIGALRM));
    CHECK_FAILS(pselect(0, NULL, NULL, NULL, NULL, &none), EINTR);
    CHECK(caught == 2 && sigprocmask(SIG_SETMASK, &none, &now) == 0 && sigismember(&now, SIGALRM));
    alarm_soon();
    CHECK_FAILS(poll(NULL, 0, -1), EINTR);
    CHECK_FAILS(select(0, NULL, NULL, NULL, NULL), EINTR);
}

static void time_that_was_left(void)
{
    struct timeval left = {100, 0};
    fd_set reading;
    int ends[2];

    DO(pipe(ends));
    SPAWN(usleep(20000));
    DO(close(ends[1]));
    FD_ZERO(&reading);
    FD_SET(ends[0], &reading);
    CHECK_EQUAL(select(ends[0] + 1, &reading, NULL, NULL, &left), 1);
    CHECK(left.tv_sec > 50 && left.tv_sec < 100);
}

static void locks_of_open_files(void)
{
    int first = file_with("locked", ""), second = open("locked", O_RDWR);
    struct flock lock = {.l_type = F_WRLCK, .l_start = 1LL << 40, .l_len = 5},
                 all = {.l_type = F_RDLCK};

    DO(fcntl(first, F_OFD_SETLK, &lock) || close(open("locked", O_RDONLY)));
    DO(sigaction(SIGALRM, &(struct sigaction){.sa_handler = count_signal}, NULL));
    alarm_soon();
    CHECK_FAILS(fcntl(second, F_SETLKW, &all), EINTR);
    DO(fcntl(second, F_GETLK, &all));
    CHECK(all.l_type == F_WRLCK && all.l_start == 1LL << 40 && all.l_len == 5 && all.l_pid == -1);
    DO(close(first) || fcntl(second, F_OFD_SETLK, &lock));
    lock.l_start = INT64_MAX;
    CHECK_FAILS(fcntl(second, F_SETLK, &lock), EOVERFLOW);
}

static void too_many_locks(void)
{
    int fd = file_with("locked", "");
    struct flock lock = {.l_type = F_WRLCK, .l_len = 3};

    while (fcntl(fd, F_SETLK, &lock) == 0)
        lock.l_start += 4;
    CHECK(errno == ENOLCK && lock.l_start == 4 * 1024);
    CHECK_FAILS(fcntl(fd, F_SETLK, &(struct flock){.l_type = F_UNLCK, .l_start = 1, .l_len = 1}),
                ENOLCK);
    DO(fcntl(fd, F_SETLK, &(struct flock){.l_type = F_UNLCK}) || fcntl(fd, F_SETLK, &lock));
}

static void named_semaphore(void)
{
    char name[64];

    sprintf(name, "/faultline-test-%d", (int)getpid());

    sem_t *semaphore = sem_open(name, O_CREAT | O_EXCL, 0600, 0);

    CHECK(semaphore != SEM_FAILED);
    SPAWN(sem_close(semaphore), usleep(20000), DO(sem_post(sem_open(name, 0))));
    DO(sem_wait(semaphore) || sem_unlink(name));
    join_children();
}

static void links_to_descriptors(void)
{
    char path[32], text[64] = "";
    int ends[2], fd = memfd_create("named", 0);

    sprintf(path, "/dev/fd/%d", fd);
    CHECK(write(fd, "text", 4) == 4 && holds(path, "text"));
    CHECK(readlink(path, text, 63) > 0 && strcmp(text, "/memfd:named (deleted)") == 0);
    sprintf(path, "/dev/fd/%d", open("/dev/urandom", O_RDONLY));
    CHECK(readlink(path, text, 63) == 12 && memcmp(text, "/dev/urandom", 12) == 0);
    DO(pipe(ends));
    sprintf(path, "/proc/self/fd/%d", ends[1]);
    CHECK(S_ISFIFO(status_of(path).st_mode) && (fd = open(path, O_WRONLY)) >= 0);
    DO(close(ends[1]) || poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, 0));
    CHECK_FAILS(open(path, O_WRONLY), ENOENT);
    CHECK(write(fd, "abc", 3) == 3 && close(fd) == 0 && read(ends[0], text, 9) == 3 &&
          !read(ends[0], text, 9));
}

/* Each value is expected 256 times, with a deviation of 16. */
static void random_bytes(void)
{
    static uint8_t bytes[1 << 16];
    int counts[256] = {0};

    CHECK_EQUAL(getrandom(bytes, sizeof(bytes) / 2, 0), sizeof(bytes) / 2);
    CHECK_EQUAL(read(open("/dev/urandom", O_RDONLY), bytes + sizeof(bytes) / 2, sizeof(bytes) / 2),
                sizeof(bytes) / 2);
    for (size_t i = 0; i < sizeof(bytes); i++)
        counts[bytes[i]]++;
    for (int i = 0; i < 256; i++)
        CHECK(counts[i] > 128 && counts[i] < 384);
    CHECK_FAILS(getrandom(bytes, 1, 0x80), EINVAL);
}

static const struct test_case cases[] = {
    {CASE(extended_status)},
    {CASE(only_a_path)},
    {CASE(requests)},
    {CASE(fewer_descriptors)},
    {CASE(signals_end_waits)},
    {CASE(time_that_was_left)},
    {CASE(locks_of_open_files)},
    {CASE(named_semaphore)},
    {CASE(links_to_descriptors)},
    {CASE(random_bytes)},
    {CASE(owners), .qemu_differs = "it needs root"},
    {CASE(free_space), .qemu_differs = "others use the host's disk"},
    {CASE(what_is_absent), .qemu_differs = "Linux has them"},
    {CASE(too_many_locks), .qemu_differs = "Linux has no limit"},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
