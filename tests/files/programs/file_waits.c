/* Waiting for descriptors, and for locks on files. For either C library. */
#define _GNU_SOURCE
#include <poll.h>
#include <sched.h>
#include <sys/file.h>
#include <sys/select.h>
#include <time.h>

#include "tests/files/programs/text_files.h"
#include "tests/support/cases.h"
#include "tests/support/seeded.h"

#define DO(call) CHECK_EQUAL(call, 0)

static char page[PAGE];

static int events_now(int fd, int wanted)
{
    struct pollfd entry = {fd, wanted, -1};
    int ready = poll(&entry, 1, 0);

    CHECK(ready == (entry.revents != 0) && entry.events == wanted);
    return entry.revents;
}

static void states_of_a_pipe(void)
{
    int ends[2];

    DO(pipe2(ends, O_NONBLOCK));
    CHECK(events_now(ends[0], POLLIN | POLLOUT) == 0 &&
          events_now(ends[1], POLLIN | POLLOUT) == POLLOUT);
    while (write(ends[1], page, PAGE) > 0)
        CHECK_EQUAL(events_now(ends[0], POLLIN), POLLIN);
    CHECK_EQUAL(events_now(ends[1], POLLOUT), 0);
    CHECK(read(ends[0], page, 1) == 1 && events_now(ends[1], POLLOUT) == 0);
    CHECK(read(ends[0], page, PAGE) == PAGE && events_now(ends[1], POLLOUT) == POLLOUT);
    close(ends[1]);
    CHECK(events_now(ends[0], POLLIN) == (POLLIN | POLLHUP) && events_now(ends[0], 0) == POLLHUP);
    CHECK(events_now(ends[1], 0) == POLLNVAL && events_now(-1, POLLIN) == 0);
    DO(pipe(ends) || close(ends[0]));
    CHECK_EQUAL(events_now(ends[1], POLLOUT), POLLOUT | POLLERR);
    CHECK_EQUAL(events_now(file_with("f", ""), POLLIN | POLLOUT | POLLPRI), POLLIN | POLLOUT);
}

static void woken_by_either(void)
{
    int a[2], b[2];

    DO(pipe(a) || pipe(b));

    struct pollfd entries[] = {{a[0], POLLIN, 0}, {b[0], POLLIN, 0}};
    pid_t writer = SPAWN(usleep(20000), CHECK_EQUAL(write(b[1], "x", 1), 1));

    CHECK(poll(entries, 2, -1) == 1 && !entries[0].revents && entries[1].revents == POLLIN);
    DO(outcome_of(writer));
    SPAWN(usleep(20000));
    close(a[1]);
    CHECK(poll(entries, 1, -1) == 1 && entries[0].revents == POLLHUP);
}

static long long milliseconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

static void time_outs(void)
{
    long long start = milliseconds();

    DO(poll(NULL, 0, 20) || select(0, NULL, NULL, NULL, &(struct timeval){0, 20000}));
    DO(poll(&(struct pollfd){-1, 0, 0}, 1, 20) ||
       select(1, NULL, NULL, NULL, &(struct timeval){0, 20000}));
    CHECK(milliseconds() - start >= 80);
}

static void sets(void)
{
    fd_set reading, writing;
    int empty[2], ended[2];

    DO(pipe(empty) || pipe(ended) || close(ended[1]));
    CHECK_EQUAL(dup2(empty[1], 40), 40);
    FD_ZERO(&reading);
    FD_SET(empty[0], &reading);
    FD_SET(ended[0], &reading);
    writing = reading;
    FD_SET(40, &writing);
    CHECK_EQUAL(select(41, &reading, &writing, NULL, NULL), 2);
    CHECK(FD_ISSET(ended[0], &reading) && !FD_ISSET(empty[0], &reading));
    CHECK(FD_ISSET(40, &writing) && !FD_ISSET(ended[0], &writing));
    DO(select(41, NULL, &reading, NULL, &(struct timeval){0, 1000}));
    CHECK(!FD_ISSET(ended[0], &reading));
    FD_SET(ended[1], &reading);
    CHECK_FAILS(select(41, &reading, NULL, NULL, NULL), EBADF);
    CHECK_FAILS(select(-1, NULL, NULL, NULL, NULL), EINVAL);
}

static int set_lock(int fd, int command, int type, long start, long length)
{
    return fcntl(fd, command, &(struct flock){.l_type = type, .l_start = start, .l_len = length});
}

static struct flock lock_in_the_way(int fd, int type, long start, long length)
{
    struct flock lock = {.l_type = type, .l_start = start, .l_len = length};

    DO(fcntl(fd, F_GETLK, &lock));
    return lock;
}

#define BYTES 24

/* Another process must see each run of bytes that are alike as one lock. */
static void check_against(int fd, const int model[BYTES])
{
    for (int start = 0, end; start < BYTES; start = end) {
        struct flock lock = lock_in_the_way(fd, F_WRLCK, start, 1);

        for (end = start; end < BYTES && model[end] == model[start]; end++)
            CHECK_EQUAL(lock_in_the_way(fd, F_RDLCK, end, 1).l_type,
                        model[end] == F_WRLCK ? F_WRLCK : F_UNLCK);
        CHECK_EQUAL(lock.l_type, model[start]);
        if (lock.l_type != F_UNLCK)
            CHECK(lock.l_start == start && lock.l_len == end - start && lock.l_pid == getppid());
    }
}

static void ranges_split_and_merge(void)
{
    static const int types[] = {F_UNLCK, F_RDLCK, F_WRLCK};
    int fd = file_with("f", ""), model[BYTES];

    random_seed(1);
    for (int i = 0; i < BYTES; i++)
        model[i] = F_UNLCK;
    for (int step = 1; step <= 100; step++) {
        int type = RANDOM_CHOICE(types), start = random_below(BYTES - 6),
            length = 1 + random_below(6);

        DO(step % 2 ? set_lock(fd, F_SETLK, type, start, length)
                    : set_lock(fd, F_SETLK, type, start + length, -length));
        while (length > 0)
            model[start + --length] = type;
        if (step % 5 == 0)
            IN_CHILD(check_against(fd, model));
    }
}

static void rules_of_locks(void)
{
    int fd = file_with("f", "0123456789");

    DO(fcntl(fd, F_SETLK, &(struct flock){.l_type = F_WRLCK, .l_whence = SEEK_END, .l_start = -2}));
    IN_CHILD({
        struct flock lock = lock_in_the_way(fd, F_RDLCK, 1 << 30, 1);

        CHECK(lock.l_type == F_WRLCK && lock.l_start == 8 && lock.l_len == 0);
        CHECK_FAILS(set_lock(fd, F_SETLK, F_RDLCK, 0, 9), EAGAIN);
        CHECK_FAILS(lockf(fd, F_TEST, 0), EACCES);
        DO(set_lock(fd, F_SETLK, F_WRLCK, 0, 8) || flock(fd, LOCK_EX | LOCK_NB));
    });
    CHECK_EQUAL(lock_in_the_way(fd, F_WRLCK, 0, 0).l_type, F_UNLCK);
    CHECK_FAILS(set_lock(fd, F_SETLK, F_WRLCK, -1, 1), EINVAL);
    CHECK_FAILS(set_lock(fd, F_SETLK, 77, 0, 1), EINVAL);

    int other = open("f", O_RDONLY);

    CHECK_FAILS(set_lock(other, F_SETLK, F_WRLCK, 0, 1), EBADF);
    close(other);
    IN_CHILD(DO(lockf(fd, F_TLOCK, 0)));
}

/* Whichever asks second is refused, and its exit lets the other go on. */
static void deadlock(void)
{
    int fd = file_with("f", "");

    DO(set_lock(fd, F_SETLK, F_WRLCK, 0, 1));

    pid_t child = SPAWN({
        DO(set_lock(fd, F_SETLK, F_WRLCK, 1, 1));
        _exit(set_lock(fd, F_SETLKW, F_WRLCK, 0, 1) ? errno : 0);
    });

    while (lock_in_the_way(fd, F_WRLCK, 1, 1).l_type == F_UNLCK)
        sched_yield();

    int error = set_lock(fd, F_SETLKW, F_WRLCK, 1, 1) ? errno : 0;

    close(fd);
    CHECK_EQUAL(error + outcome_of(child), EDEADLK);
}

static void count_under_lock(int fd, bool whole_file)
{
    for (int round = 0; round < 20; round++) {
        int count = 0;

        DO(whole_file ? flock(fd, LOCK_EX) : lockf(fd, F_LOCK, 0));
        CHECK(pread(fd, &count, sizeof(count), 0) >= 0);
        sched_yield();
        count++;
        CHECK(pwrite(fd, &count, sizeof(count), 0) > 0);
        DO(whole_file ? flock(fd, LOCK_UN) : lockf(fd, F_ULOCK, 0));
    }
}

static void mutual_exclusion(void)
{
    for (int whole_file = 0; whole_file < 2; whole_file++) {
        int fd = file_with("f", ""), count;

        for (int worker = 0; worker < 3; worker++)
            SPAWN(count_under_lock(open("f", O_RDWR), whole_file));
        join_children();
        CHECK(read(fd, &count, sizeof(count)) > 0 && count == 60);
    }
}

static void flock_is_the_open_files(void)
{
    int first = file_with("f", ""), second = open("f", O_RDONLY), copy = dup(first);

    DO(flock(first, LOCK_SH) || flock(second, LOCK_SH) || flock(second, LOCK_UN));
    DO(flock(copy, LOCK_EX | LOCK_NB) || close(first));
    CHECK_FAILS(flock(second, LOCK_SH | LOCK_NB), EAGAIN);
    DO(close(copy) || flock(second, LOCK_EX | LOCK_NB));
    CHECK_FAILS(flock(second, LOCK_SH | LOCK_EX), EINVAL);
}

static void killed_while_waiting(void)
{
    int fd = file_with("f", "");

    DO(set_lock(fd, F_SETLK, F_WRLCK, 0, 0));

    pid_t locker = SPAWN(set_lock(fd, F_SETLKW, F_RDLCK, 0, 0)), poller = SPAWN(poll(NULL, 0, -1));

    usleep(20000);
    stop(locker);
    stop(poller);
}

static const struct test_case cases[] = {
    {CASE(states_of_a_pipe)},
    {CASE(woken_by_either)},
    {CASE(time_outs)},
    {CASE(sets)},
    {CASE(ranges_split_and_merge)},
    {CASE(rules_of_locks)},
    {CASE(deadlock)},
    {CASE(mutual_exclusion)},
    {CASE(flock_is_the_open_files)},
    {CASE(killed_while_waiting)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
