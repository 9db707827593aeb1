/* /dev: its devices, and the links to a process's descriptors. shared_memory.c adds /dev/shm. */
#include "kernel/abi/errors.h"
#include "kernel/fs/attributes.h"
#include "kernel/lib/format.h"
#include "kernel/lib/string.h"
#include "kernel/linux/entropy.h"
#include "kernel/linux/trees.h"

static const char *const device_names[] = {"null", "zero", "random", "urandom", "tty"};

static int read_random(void *buffer, uint32_t size)
{
    entropy_fill(buffer, size);
    return (int)size;
}

static int write_random(const void *buffer, uint32_t size)
{
    entropy_add(buffer, size);
    return (int)size;
}

/* No process has a controlling terminal, so /dev/tty leads nowhere. */
static const struct stream tty = {.device = 0x500};

static const struct stream *stream_named(const char *name)
{
    static const struct stream random = {read_random, write_random, .device = 0x108};
    static const struct stream urandom = {read_random, write_random, .device = 0x109};
    const struct stream *streams[ARRAY_LENGTH(device_names)] = {
        device_find("/dev/null"), device_find("/dev/zero"), &random, &urandom, &tty};

    for (size_t i = 0; i < ARRAY_LENGTH(device_names); i++)
        if (strcmp(name, device_names[i]) == 0)
            return streams[i];
    return NULL;
}

const char *dev_name(const struct stream *stream)
{
    const char *const *name = device_names;

    while (stream_named(*name) != stream)
        name++;
    return *name;
}

static int open_device(struct inode *inode, struct file *file)
{
    file->stream = inode->data;
    return file->stream == &tty ? -ENXIO : 0;
}

/* stat is to say the same of the name as of a file that is open on it. */
static int lookup(UNUSED struct inode *directory, const char *name, struct inode **found)
{
    static const struct tree_ops device = {.open = open_device};
    const struct stream *stream = stream_named(name);
    int error = stream ? inode_invent(&device, 0, 0, found) : -ENOENT;

    if (!error) {
        inode_imitate(*found, &(struct file){.kind = FILE_STREAM, .stream = stream});
        (*found)->data = (void *)stream;
    }
    return error;
}

static int next_entry(UNUSED struct inode *directory, uint32_t *position, struct ext2_entry *entry)
{
    if (*position >= ARRAY_LENGTH(device_names))
        return 0;

    const char *name = device_names[(*position)++];
    struct file file = {.kind = FILE_STREAM, .stream = stream_named(name)};

    *entry = (struct ext2_entry){.inode = attributes_of_file(&file).inode, .type = MODE_CHARACTER};
    memcpy(entry->name, name, strlen(name));
    return 1;
}

static const struct tree_ops directory = {DEVICE_DEV, .lookup = lookup, .next_entry = next_entry};

FIXED_NODE(dev_directory, NULL, "dev", MODE_DIRECTORY | 0755, .tree = &directory);

static int read_fixed_link(struct inode *link, char target[PATH_MAX])
{
    return (int)format(target, PATH_MAX, "%s", link->fixed->target);
}

static const struct tree_ops fixed_link = {DEVICE_DEV, .read_link = read_fixed_link};

#define DEV_LINK(link, text)                                                                       \
    FIXED_NODE(dev_##link, &dev_directory, #link, MODE_SYMLINK | 0777, &fixed_link, text)

DEV_LINK(fd, "/proc/self/fd");
DEV_LINK(stdin, "/proc/self/fd/0");
DEV_LINK(stdout, "/proc/self/fd/1");
DEV_LINK(stderr, "/proc/self/fd/2");
