/*
 * Advisory locks: fcntl's on ranges of bytes, and flock's on whole files. The two kinds do not see
 * each other. One owner's locks on a file never overlap, and those that could be one are one.
 *
 * The owner of a classic fcntl lock is a process, known by its table of descriptors, and it loses
 * the lock when it closes any descriptor of the file. The owner of the others is an open file.
 */
#include "kernel/fs/attributes.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/signal.h"
#include "mm/alloc/heap.h"
#include "mm/calls/usercopy.h"
#include "mm/reserve.h"

enum {
    SYS_flock = 143
};

/* Each of fcntl's three families has a command to test, one to set, and one to wait, in a row. */
#define F_GETLK     5
#define F_GETLK64   12
#define F_OFD_GETLK 36

enum action {
    TEST,
    SET,
    WAIT,
};

enum {
    F_RDLCK,
    F_WRLCK,
    F_UNLCK,
};

#define LOCK_SH 1
#define LOCK_EX 2
#define LOCK_NB 4
#define LOCK_UN 8

#define MAX_LOCKS 1024 /* of all processes */
#define NO_END    INT64_MAX

struct flock {
    int16_t type, whence;
    int32_t start, length, pid;
};

struct PACKED flock64 {
    int16_t type, whence;
    int64_t start, length;
    int32_t pid;
};

/* A lock that is held, or a request for one. */
struct file_lock {
    struct list link;
    const void *owner;
    int pid; /* or -1 if the owner is an open file */
    uint32_t device, inode;
    bool by_flock;
    int type;
    int64_t first, last;
};

static struct list held = LIST_INIT(held);
static uint32_t held_count;
static struct list wanted = LIST_INIT(wanted); /* the requests of those who sleep */
static struct wait_queue waiting = WAIT_QUEUE_INIT(waiting, "file lock");

static struct file_lock whole_file(const struct file *file, const void *owner, int type)
{
    struct stat64 status = attributes_of_file(file);

    return (struct file_lock){.owner = owner,
                              .pid = owner == file ? -1 : current->pid,
                              .device = status.device,
                              .inode = status.inode,
                              .type = type,
                              .last = NO_END};
}

static bool same_file(const struct file_lock *a, const struct file_lock *b)
{
    return a->device == b->device && a->inode == b->inode && a->by_flock == b->by_flock;
}

static bool overlap(const struct file_lock *a, const struct file_lock *b)
{
    return a->first <= b->last && b->first <= a->last;
}

static bool touch(const struct file_lock *a, const struct file_lock *b)
{
    return a->first - 1 <= b->last && b->first - 1 <= a->last;
}

/* The lowest lock that stands in the way, or NULL. */
static const struct file_lock *obstacle(const struct file_lock *request)
{
    const struct file_lock *found = NULL;

    if (request->type == F_UNLCK)
        return NULL;
    LIST_FOR_EACH(struct file_lock, lock, &held, link) {
        if (lock->owner != request->owner && same_file(lock, request) && overlap(lock, request) &&
            (lock->type == F_WRLCK || request->type == F_WRLCK) &&
            (!found || lock->first < found->first))
            found = lock;
    }
    return found;
}

static const struct file_lock *request_of(const void *owner)
{
    LIST_FOR_EACH(struct file_lock, request, &wanted, link) {
        if (request->owner == owner && request->pid > 0)
            return request;
    }
    return NULL;
}

/* Follow who waits for whom. Only a process can be said to wait, so an open file ends the chain. */
static bool would_deadlock(const struct file_lock *request)
{
    const struct file_lock *link = request->pid > 0 ? request : NULL;

    for (int steps = 0; link && steps < PROCESS_SLOTS; steps++) {
        const struct file_lock *lock = obstacle(link);

        if (lock && lock->owner == request->owner)
            return true;
        link = lock ? request_of(lock->owner) : NULL;
    }
    return false;
}

static void drop(struct file_lock *lock)
{
    list_remove(&lock->link);
    heap_free(lock);
    held_count--;
    wake_all(&waiting);
}

/* NULL if there is no room. */
static struct file_lock *hold(const struct file_lock *model)
{
    struct file_lock *lock = held_count < MAX_LOCKS ? heap_alloc(sizeof(*lock)) : NULL;

    if (lock) {
        *lock = *model;
        list_push_back(&held, &lock->link);
        held_count++;
    }
    return lock;
}

/* Take the range of `hole` out of a lock. False, with no change, if there is no room for two. */
static bool cut(struct file_lock *lock, const struct file_lock *hole)
{
    if (lock->first < hole->first && lock->last > hole->last) {
        struct file_lock *upper = hold(lock);

        if (!upper)
            return false;
        upper->first = hole->last + 1;
    }
    if (lock->first < hole->first)
        lock->last = hole->first - 1;
    else if (lock->last > hole->last)
        lock->first = hole->last + 1;
    else
        drop(lock);
    wake_all(&waiting);
    return true;
}

/* Grant a request that has no obstacle. A lock that has to be split is the only one it touches. */
static int grant(const struct file_lock *request)
{
    struct file_lock *new = request->type == F_UNLCK ? NULL : hold(request);

    if (!new && request->type != F_UNLCK)
        return -ENOLCK;
    LIST_FOR_EACH(struct file_lock, lock, &held, link) {
        if (lock == new || lock->owner != request->owner || !same_file(lock, request))
            continue;
        if (new && lock->type == new->type && touch(lock, request)) {
            new->first = MIN(new->first, lock->first);
            new->last = MAX(new->last, lock->last);
            drop(lock);
        } else if (overlap(lock, request) && !cut(lock, request)) {
            if (new)
                drop(new);
            return -ENOLCK;
        }
    }
    return 0;
}

/* May sleep. */
static int acquire(struct file_lock *request, bool may_wait)
{
    for (;;) {
        reclaim_for_kernel(0); /* it may sleep too, so it comes before the look at the locks */
        if (!obstacle(request))
            return grant(request);
        if (!may_wait)
            return -EAGAIN;
        if (would_deadlock(request))
            return -EDEADLK;
        list_push_back(&wanted, &request->link);
        int error = sleep_interruptible(&waiting, 0);
        list_remove(&request->link);
        if (error)
            return error;
    }
}

static void release_all(const struct file *file, const void *owner)
{
    struct file_lock all = whole_file(file, owner, F_UNLCK);

    grant(&all);
    all.by_flock = true;
    grant(&all);
}

void file_locks_release(const struct file *file, const struct files *files)
{
    if (list_empty(&held) || !file->stream || (file->flags & O_PATH))
        return;
    release_all(file, files);
    if (file->references == 1)
        release_all(file, file);
}

static int set_range(struct file_lock *request, const struct file *file, struct flock64 given)
{
    int64_t bases[] = {[SEEK_SET] = 0,
                       [SEEK_CUR] = file->position,
                       [SEEK_END] = (int64_t)attributes_of_file(file).size};

    if (given.whence < SEEK_SET || given.whence > SEEK_END)
        return -EINVAL;
    if (given.start > NO_END - bases[given.whence])
        return -EOVERFLOW;

    int64_t start = bases[given.whence] + given.start;

    if (start < 0 || (given.length < 0 && start + given.length < 0))
        return -EINVAL;
    if (given.length > 0 && given.length - 1 > NO_END - start)
        return -EOVERFLOW;
    request->first = given.length < 0 ? start + given.length : start;
    request->last = given.length == 0 ? NO_END : start + (MAX(given.length, 0) - 1);
    return 0;
}

/* A test leaves its answer in `record`. May sleep. */
static int lock_range(struct file *file, const void *owner, enum action action,
                      struct flock64 *record)
{
    struct file_lock request = whole_file(file, owner, record->type);
    int error = set_range(&request, file, *record);

    if (error)
        return error;
    if (record->type < F_RDLCK || record->type > (action == TEST ? F_WRLCK : F_UNLCK) ||
        (owner == file && record->pid != 0))
        return -EINVAL;
    if (action != TEST) {
        if (record->type != F_UNLCK &&
            !(record->type == F_RDLCK ? file_readable(file) : file_writable(file)))
            return -EBADF;
        return acquire(&request, action == WAIT);
    }
    const struct file_lock *lock = obstacle(&request);

    record->type = F_UNLCK;
    if (lock)
        *record =
            (struct flock64){(int16_t)lock->type, SEEK_SET, lock->first,
                             lock->last == NO_END ? 0 : lock->last - lock->first + 1, lock->pid};
    return 0;
}

static int lock_wide(struct file *file, const void *owner, enum action action, vaddr_t address)
{
    struct flock64 record;
    int error = copy_from_user(&record, address, sizeof(record))
                    ?: lock_range(file, owner, action, &record);

    return error || action != TEST ? error : copy_to_user(address, &record, sizeof(record));
}

static int lock_narrow(struct file *file, enum action action, vaddr_t address)
{
    struct flock given;

    if (copy_from_user(&given, address, sizeof(given)))
        return -EFAULT;

    struct flock64 record = {given.type, given.whence, given.start, given.length, given.pid};
    int error = lock_range(file, current->files, action, &record);

    if (error || action != TEST)
        return error;
    if (record.start > INT32_MAX || record.length > INT32_MAX)
        return -EOVERFLOW;
    given = (struct flock){record.type, record.whence, (int32_t)record.start,
                           (int32_t)record.length, record.pid};
    return copy_to_user(address, &given, sizeof(given));
}

int file_locks_command(struct file *file, uint32_t command, vaddr_t address)
{
    if (file->flags & O_PATH)
        return -EBADF;
    if (command - F_GETLK <= WAIT)
        return lock_narrow(file, command - F_GETLK, address);
    if (command - F_GETLK64 <= WAIT)
        return lock_wide(file, current->files, command - F_GETLK64, address);
    if (command - F_OFD_GETLK <= WAIT)
        return lock_wide(file, file, command - F_OFD_GETLK, address);
    return -EINVAL;
}

SYSCALL(flock)
{
    const struct file *file = descriptor_file(arg[0]);
    uint32_t operation = arg[1] & ~LOCK_NB;

    if (operation != LOCK_SH && operation != LOCK_EX && operation != LOCK_UN)
        return -EINVAL;
    if (!file || (file->flags & O_PATH))
        return -EBADF;

    int type = operation == LOCK_SH ? F_RDLCK : operation == LOCK_EX ? F_WRLCK : F_UNLCK;
    struct file_lock request = whole_file(file, file, type);

    request.by_flock = true;

    /* The old lock goes first, or two sharers that both want it alone would wait for ever. */
    if (obstacle(&request)) {
        struct file_lock release = request;

        release.type = F_UNLCK;
        grant(&release);
    }
    return acquire(&request, !(arg[1] & LOCK_NB));
}
