/* The names in /proc. Nothing is stored: each lookup invents an inode, which knows only a pid. */
#include "kernel/abi/errors.h"
#include "kernel/fs/file.h"
#include "kernel/lib/format.h"
#include "kernel/lib/string.h"
#include "kernel/linux/descriptor_links.h"
#include "kernel/linux/identity.h"
#include "kernel/linux/proc/files.h"
#include "mm/alloc/heap.h"
#include "mm/reserve.h"
#include "mm/space.h"

#define DIRECTORY (MODE_DIRECTORY | 0555)
#define READABLE  (MODE_REGULAR | 0444)
#define WRITABLE  (MODE_REGULAR | 0200)
#define LINK      (MODE_SYMLINK | 0777)

/* An inode's number is its owner's pid plus one, above its place in `names`. */
#define NODE_BITS 8

/* The directories, and the nodes that the code asks for, come first in `names`. */
enum {
    ROOT,
    PROCESS,
    SYS,
    SYS_KERNEL,
    DESCRIPTORS,
    PROGRAM,
};

struct node {
    const char *name;
    uint8_t directory;
    uint16_t mode;
    const struct tree_ops *tree;
    describer *describe;
    const char *constant; /* in place of that */
};

static const struct tree_ops directory_ops, text_ops, self_ops, belonging_ops;
static const struct tree_ops pagemap_ops = {DEVICE_PROC, .read = read_pagemap};
static const struct tree_ops cmdline_ops = {DEVICE_PROC, .read = read_cmdline};
static const struct tree_ops environ_ops = {DEVICE_PROC, .read = read_environ};
static const struct tree_ops clear_refs_ops = {DEVICE_PROC, .write = write_clear_refs};

static const char mounts[] = "/dev/hda / ext2 rw 0 0\n"
                             "proc /proc proc rw 0 0\n"
                             "dev /dev devtmpfs rw 0 0\n"
                             "shm /dev/shm tmpfs rw 0 0\n";

static const char mountinfo[] = "1 1 3:0 / / rw - ext2 /dev/hda rw\n"
                                "2 1 0:22 / /proc rw - proc proc rw\n"
                                "3 1 0:5 / /dev rw - devtmpfs dev rw\n"
                                "4 3 0:23 / /dev/shm rw - tmpfs shm rw\n";

#define TEXT(function) READABLE, &text_ops, .describe = function
#define CONSTANT(text) READABLE, &text_ops, .constant = text

static const struct node names[] = {
    [ROOT] = {.name = NULL},
    [PROCESS] = {.mode = DIRECTORY, .tree = &directory_ops},
    [SYS] = {"sys", ROOT, DIRECTORY, .tree = &directory_ops},
    [SYS_KERNEL] = {"kernel", SYS, DIRECTORY, .tree = &directory_ops},
    [DESCRIPTORS] = {"fd", PROCESS, .mode = DIRECTORY},
    [PROGRAM] = {"exe", PROCESS, LINK, .tree = &belonging_ops},

    {"cpuinfo", ROOT, TEXT(describe_cpuinfo)},
    {"loadavg", ROOT, TEXT(describe_loadavg)},
    {"meminfo", ROOT, TEXT(describe_meminfo)},
    {"mounts", ROOT, CONSTANT(mounts)},
    {"self", ROOT, LINK, .tree = &self_ops},
    {"stat", ROOT, TEXT(describe_processor)},
    {"swaps", ROOT, TEXT(describe_swaps)},
    {"uptime", ROOT, TEXT(describe_uptime)},
    {"vmstat", ROOT, TEXT(describe_vmstat)},

    {"osrelease", SYS_KERNEL, CONSTANT(SYSTEM_RELEASE "\n")},
    {"pid_max", SYS_KERNEL, CONSTANT("32768\n")},

    {"clear_refs", PROCESS, WRITABLE, .tree = &clear_refs_ops},
    {"cmdline", PROCESS, READABLE, .tree = &cmdline_ops},
    {"comm", PROCESS, TEXT(describe_comm)},
    {"cwd", PROCESS, LINK, .tree = &belonging_ops},
    {"environ", PROCESS, READABLE, .tree = &environ_ops},
    {"limits", PROCESS, TEXT(describe_limits)},
    {"maps", PROCESS, TEXT(describe_maps)},
    {"mountinfo", PROCESS, CONSTANT(mountinfo)},
    {"mounts", PROCESS, CONSTANT(mounts)},
    {"pagemap", PROCESS, READABLE, .tree = &pagemap_ops},
    {"smaps", PROCESS, TEXT(describe_smaps)},
    {"smaps_rollup", PROCESS, TEXT(describe_smaps_rollup)},
    {"stat", PROCESS, TEXT(describe_stat)},
    {"statm", PROCESS, TEXT(describe_statm)},
    {"status", PROCESS, TEXT(describe_status)},
    {"wchan", PROCESS, TEXT(describe_wchan)},
};

FIXED_NODE(proc_directory, .name = "proc", .mode = DIRECTORY, .tree = &directory_ops);

static uint32_t number_for(uint32_t node, int pid)
{
    return (uint32_t)(pid + 1) << NODE_BITS | node;
}

static uint32_t node_of(const struct inode *inode)
{
    return inode->fixed || !inode->tree ? ROOT : inode->ext2.number % (1 << NODE_BITS);
}

static int invent(uint32_t node, int pid, struct inode **found)
{
    if (node == DESCRIPTORS)
        return descriptor_directory(pid, found);

    int error = inode_invent(names[node].tree, names[node].mode, number_for(node, pid), found);

    if (!error)
        (*found)->owner = pid;
    return error;
}

static bool lies_in(uint32_t node, const struct inode *directory)
{
    return names[node].name && names[node].directory == node_of(directory) &&
           (!directory->owner || shown_process(directory->owner));
}

/* 0 unless the name is a number as /proc would write it. */
static int pid_named(const char *name)
{
    int pid = 0;

    if (name[0] == '0' || strlen(name) > 5)
        return 0;
    for (; *name >= '0' && *name <= '9'; name++)
        pid = pid * 10 + (*name - '0');
    return *name ? 0 : pid;
}

static int lookup(struct inode *directory, const char *name, struct inode **found)
{
    for (uint32_t node = 0; node < ARRAY_LENGTH(names); node++)
        if (lies_in(node, directory) && strcmp(names[node].name, name) == 0)
            return invent(node, directory->owner, found);
    if (node_of(directory) == ROOT && shown_process(pid_named(name)))
        return invent(PROCESS, pid_named(name), found);
    return -ENOENT;
}

/* The lowest pid above `after`, or 0. */
static int next_pid(int after)
{
    int next = 0;

    PROCESS_FOR_EACH(process) {
        if (process->pid > after && (!next || process->pid < next) && process->state != PROCESS_NEW)
            next = process->pid;
    }
    return next;
}

/* After the nodes, a position counts pids, so that a listing survives forks and exits. */
static int next_entry(struct inode *directory, uint32_t *position, struct ext2_entry *entry)
{
    while (*position < ARRAY_LENGTH(names)) {
        uint32_t node = (*position)++;

        if (!lies_in(node, directory))
            continue;
        entry->inode = number_for(node, directory->owner);
        entry->type = names[node].mode & MODE_TYPE;
        format(entry->name, sizeof(entry->name), "%s", names[node].name);
        return 1;
    }

    int pid = node_of(directory) == ROOT ? next_pid((int)(*position - ARRAY_LENGTH(names))) : 0;

    if (!pid)
        return 0;
    *position = ARRAY_LENGTH(names) + pid;
    entry->inode = number_for(PROCESS, pid);
    entry->type = MODE_DIRECTORY;
    format(entry->name, sizeof(entry->name), "%d", pid);
    return 1;
}

static const struct tree_ops directory_ops = {DEVICE_PROC, .lookup = lookup,
                                              .next_entry = next_entry};

static int read_text(struct inode *inode, uint32_t position, void *buffer, uint32_t size)
{
    const struct node *node = &names[node_of(inode)];

    if (node->constant) {
        position = MIN(position, strlen(node->constant));
        size = MIN(size, strlen(node->constant) - position);
        memcpy(buffer, node->constant + position, size);
        return (int)size;
    }
    reclaim_for_kernel(0);
    inode->data = inode->data ?: heap_alloc(sizeof(struct text));
    if (!inode->data)
        return -ENOMEM;
    return text_read(inode->data, node->describe, inode->owner, position, buffer, size);
}

static void release_text(struct inode *inode)
{
    heap_free(inode->data);
}

static const struct tree_ops text_ops = {DEVICE_PROC, .read = read_text, .release = release_text};

static int read_self(UNUSED struct inode *link, char target[PATH_MAX])
{
    return (int)format(target, PATH_MAX, "%d", current->pid);
}

static const struct tree_ops self_ops = {DEVICE_PROC, .read_link = read_self};

/* Where `exe` or `cwd` leads, or NULL. */
static struct inode *belonging(const struct inode *link)
{
    const struct process *process = shown_process(link->owner);
    const struct space *space = shown_space(process);

    if (node_of(link) == PROGRAM)
        return space ? inode_of_object(space->program) : NULL;
    return space && process->files ? process->files->directory : NULL;
}

static int read_belonging(struct inode *link, char target[PATH_MAX])
{
    const struct inode *inode = belonging(link);
    int length = inode ? inode_path(inode, target, PATH_MAX) : -ENOENT;

    if (length > 0 && inode_deleted(inode))
        length += (int)format(target + length, PATH_MAX - length, " (deleted)");
    return length;
}

static int follow_belonging(struct inode *link, struct inode **target)
{
    *target = belonging(link);
    if (!*target)
        return -ENOENT;
    inode_get(*target);
    return 0;
}

static const struct tree_ops belonging_ops = {DEVICE_PROC, .read_link = read_belonging,
                                              .follow = follow_belonging};
