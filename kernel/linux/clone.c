/* clone, as far as it is fork or vfork. A process has one thread, whose id is its pid. */
#include "kernel/lib/syscall.h"
#include "kernel/linux/futex.h"
#include "kernel/proc/family.h"
#include "mm/calls/usercopy.h"

enum {
    SYS_clone = 120,
    SYS_gettid = 224,
    SYS_set_tid_address = 258,
    SYS_clone3 = 435,
};

#define CLONE_EXIT_SIGNAL    0x000000ff
#define CLONE_VM             0x00000100
#define CLONE_VFORK          0x00004000
#define CLONE_PARENT_SETTID  0x00100000
#define CLONE_CHILD_CLEARTID 0x00200000
#define CLONE_CHILD_SETTID   0x01000000

#define AS_VFORK  (CLONE_VM | CLONE_VFORK)
#define TID_FLAGS (CLONE_PARENT_SETTID | CLONE_CHILD_CLEARTID | CLONE_CHILD_SETTID)

/* Addresses of words, or 0, for each slot of the process table. */
static struct tid_words {
    vaddr_t own, parents; /* where it stores its pid when it starts */
    vaddr_t borrowers;    /* what it clears when its space comes back */
} tid_words[PROCESS_SLOTS];

static struct tid_words *words_of(const struct process *process)
{
    return &tid_words[process - processes];
}

/* As on Linux, a bad address goes unreported. */
static void store(vaddr_t address, int value)
{
    if (address)
        copy_to_user(address, &value, sizeof(value));
}

static void start_child(void)
{
    store(words_of(current)->parents, current->pid);
    store(words_of(current)->own, current->pid);
}

/* A `stack` of 0 means the parent's stack pointer. */
static int clone(uint32_t flags, vaddr_t stack, vaddr_t parent_tid, vaddr_t child_tid)
{
    uint32_t kind = flags & ~TID_FLAGS;
    bool lends = kind == (AS_VFORK | SIGCHLD);

    if (!lends && kind != SIGCHLD)
        return -ENOSYS;

    int pid = process_fork(lends, start_child);

    if (pid < 0)
        return pid;

    struct process *child = process_find(pid);

    if (!(flags & CLONE_PARENT_SETTID))
        parent_tid = 0;
    if (stack)
        child->user_registers->esp = stack;
    words_of(child)->own = flags & CLONE_CHILD_SETTID ? child_tid : 0;
    words_of(child)->parents = lends ? parent_tid : 0;
    if (!lends) {
        store(parent_tid, pid);
        return pid;
    }
    words_of(current)->borrowers = flags & CLONE_CHILD_CLEARTID ? child_tid : 0;
    process_await_space();
    store(words_of(current)->borrowers, 0);
    futex_wake_one(words_of(current)->borrowers);
    return pid;
}

SYSCALL(clone)
{
    return clone(arg[0], arg[1], arg[2], arg[4]);
}

SYSCALL(clone3)
{
    struct {
        uint64_t flags, pidfd, child_tid, parent_tid, exit_signal, stack, stack_size, tls;
        uint64_t chosen_pids, chosen_pid_count, cgroup; /* only in the later versions */
    } wanted = {0};

    if (arg[1] < offsetof(__typeof__(wanted), chosen_pids))
        return -EINVAL;
    if (arg[1] > sizeof(wanted))
        return -E2BIG;
    if (copy_from_user(&wanted, arg[0], arg[1]) < 0)
        return -EFAULT;
    if ((wanted.flags & CLONE_EXIT_SIGNAL) || wanted.exit_signal > SIGNAL_MAX ||
        !wanted.stack != !wanted.stack_size)
        return -EINVAL;
    if (wanted.flags > UINT32_MAX || wanted.chosen_pid_count)
        return -ENOSYS;
    return clone(wanted.flags | wanted.exit_signal, wanted.stack + wanted.stack_size,
                 wanted.parent_tid, wanted.child_tid);
}

/* Linux clears the word at the thread's end only if the space lives on, as a borrowed one does. */
SYSCALL(set_tid_address)
{
    if (current->lender)
        words_of(current->lender)->borrowers = arg[0];
    return current->pid;
}

SYSCALL(gettid)
{
    return current->pid;
}
