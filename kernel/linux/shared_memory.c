/*
 * Files whose store is swap: those in /dev/shm, where shm_open and sem_open look, and those of
 * memfd_create. Such an inode's object is shared anonymous memory (mm/anonymous.h).
 *
 * No kill frees a file that has a name. So /dev/shm may hold only half of what the frames and swap
 * can, and its names and tables of slots only an eighth of RAM.
 */
#include "kernel/linux/shared_memory.h"
#include "kernel/clock.h"
#include "kernel/fs/file.h"
#include "kernel/lib/string.h"
#include "kernel/lib/syscall.h"
#include "kernel/linux/trees.h"
#include "kernel/proc/process.h"
#include "mm/alloc/heap.h"
#include "mm/alloc/physical.h"
#include "mm/calls/usercopy.h"
#include "mm/frame.h"

#define MFD_CLOEXEC       1
#define MFD_ALLOW_SEALING 2
#define MEMFD_PREFIX      "memfd:"

#define TABLES             (EXT2_MAX_FILE_SIZE / PAGE_SIZE / SLOTS_PER_TABLE + 1)
#define FIRST_INODE_NUMBER 1000 /* above those of the fixed nodes */

/* A name in /dev/shm. It holds a reference to its inode. */
struct entry {
    struct list link;
    uint32_t position; /* for listings: later names have higher ones */
    struct inode *inode;
    char name[EXT2_NAME_MAX + 1];
};

static struct list entries = LIST_INIT(entries);

/* What /dev/shm has used. A name counts as a page of the kernel's, which pays for its inode too. */
static uint32_t data_pages, kernel_pages;

struct shared_memory_room shared_memory_room(void)
{
    uint32_t pages = (frames_limit + slots_total()) / 2, names = physical_total() / 8;

    return (struct shared_memory_room){pages, pages - MIN(pages, data_pages), names,
                                       names - MIN(names, kernel_pages)};
}

static void modified(struct object *object)
{
    struct ext2_disk_inode *disk = &inode_of_object(object)->ext2.disk;

    disk->modify_time = disk->change_time = clock_unix_seconds();
}

/* Whether the inode was made in /dev/shm, and so counts against its limits. */
static bool is_limited(const struct inode *inode)
{
    return inode->owner;
}

/* Bring stat's count of sectors, and the total, up to date with the pages in use. */
static void account(struct inode *inode)
{
    uint32_t *sectors = &inode->ext2.disk.sectors;

    if (is_limited(inode))
        data_pages += inode->memory.pages_in_use - *sectors / (PAGE_SIZE / 512);
    *sectors = inode->memory.pages_in_use * (PAGE_SIZE / 512);
}

static int reserve_page(struct object *object, uint32_t index)
{
    struct inode *inode = inode_of_object(object);
    bool new_table = is_limited(inode) && !inode->memory.tables[index / SLOTS_PER_TABLE];
    bool new_page = is_limited(inode) && anonymous_ops.is_hole(object, index);
    struct shared_memory_room room = shared_memory_room();

    if ((new_page && room.free_pages == 0) || (new_table && room.free_names == 0))
        return -ENOSPC;

    int error = anonymous_ops.reserve_page(object, index);

    kernel_pages += new_table && !error;
    account(inode);
    return error;
}

/* Give back the slots past the object's end, and the tables that held only those. */
static void shrink(struct inode *inode)
{
    struct anonymous *memory = &inode->memory;
    uint32_t end = object_pages(&inode->object);

    for (uint32_t i = DIV_ROUND_UP(end, SLOTS_PER_TABLE); i < TABLES; i++)
        kernel_pages -= is_limited(inode) && memory->tables[i];
    anonymous_trim(memory);

    memory->pages_in_use = 0;
    for (uint32_t index = 0; index < end; index++)
        memory->pages_in_use += !anonymous_ops.is_hole(&inode->object, index);
    LIST_FOR_EACH(struct frame, frame, &inode->object.frames, link)
        memory->pages_in_use +=
            frame->has_room && anonymous_ops.is_hole(&inode->object, frame->index);
    account(inode);
}

static int set_size(struct inode *inode, uint32_t size)
{
    if (size < inode->ext2.disk.size)
        shrink(inode);
    inode->ext2.disk.size = size;
    modified(&inode->object);
    return 0;
}

static void release(struct inode *inode)
{
    if (inode->memory.tables)
        shrink(inode);
    heap_free(inode->memory.tables);
}

/* An empty file with no name. May sleep. */
static int create(uint16_t mode, struct inode **made)
{
    static const struct tree_ops tree = {DEVICE_SHM, .set_size = set_size, .release = release};
    static struct object_ops ops;
    static uint32_t next_number = FIRST_INODE_NUMBER;
    struct inode *inode;
    int error = inode_invent(&tree, mode, next_number++, &inode);

    if (error)
        return error;
    ops = anonymous_ops;
    ops.reserve_page = reserve_page;
    ops.modified = modified;
    ops.release = inode_release;
    inode->ext2.disk.links = 0;
    inode->object.ops = &ops;
    inode->object.anonymous = true;
    inode->memory.table_count = TABLES;
    inode->memory.tables = heap_alloc(TABLES * sizeof(slot_t *));
    if (!inode->memory.tables) {
        inode_put(inode);
        return -ENOMEM;
    }
    *made = inode;
    return 0;
}

static struct entry *find(const char *name)
{
    LIST_FOR_EACH(struct entry, entry, &entries, link) {
        if (strcmp(entry->name, name) == 0)
            return entry;
    }
    return NULL;
}

static int lookup(UNUSED struct inode *directory, const char *name, struct inode **found)
{
    if (!find(name))
        return -ENOENT;
    *found = inode_get(find(name)->inode);
    return 0;
}

static int next_entry(UNUSED struct inode *directory, uint32_t *position, struct ext2_entry *copy)
{
    LIST_FOR_EACH(struct entry, entry, &entries, link) {
        if (entry->position >= *position) {
            *position = entry->position + 1;
            *copy = (struct ext2_entry){.inode = entry->inode->ext2.number, .type = MODE_REGULAR};
            memcpy(copy->name, entry->name, sizeof(copy->name));
            return 1;
        }
    }
    return 0;
}

/* May sleep. */
static void remove(struct entry *entry)
{
    struct inode *inode = entry->inode;

    list_remove(&entry->link);
    heap_free(entry);
    kernel_pages--;
    inode->ext2.disk.links--;
    inode_put(inode);
}

static int add(const char *name, struct inode *inode)
{
    static uint32_t last_position;

    if (shared_memory_room().free_names == 0)
        return -ENOSPC;

    struct entry *entry = heap_alloc(sizeof(*entry));

    if (!entry)
        return -ENOMEM;
    *entry = (struct entry){.position = ++last_position, .inode = inode_get(inode)};
    memcpy(entry->name, name, strlen(name));
    list_push_back(&entries, &entry->link);
    kernel_pages++;
    inode->ext2.disk.links++;
    return 0;
}

static int set_entry(const char *name, struct inode *inode)
{
    struct entry *old = find(name);
    int error = inode ? add(name, inode) : 0;

    if (!error && old)
        remove(old);
    return error;
}

static int make(const char *name, uint16_t mode, struct inode **made)
{
    struct inode *inode = NULL;
    int error = (mode & MODE_TYPE) == MODE_REGULAR ? create(mode, &inode) : -EPERM;

    error = error ?: add(name, inode);
    if (error) {
        inode_put(inode);
        return error;
    }
    inode->owner = true;
    *made = inode;
    return 0;
}

void trees_unmount(void)
{
    while (!list_empty(&entries))
        remove(CONTAINER_OF(entries.next, struct entry, link));
}

static const struct tree_ops directory_ops = {
    .device = DEVICE_SHM,
    .lookup = lookup,
    .next_entry = next_entry,
    .make = make,
    .set_entry = set_entry,
};

FIXED_NODE(dev_shm, &dev_directory, "shm", MODE_DIRECTORY | 01777, .tree = &directory_ops);

/* No seal can be added, so the flag that allows them changes nothing. */
SYSCALL(memfd_create)
{
    char name[EXT2_NAME_MAX + 1] = MEMFD_PREFIX;
    size_t prefix = strlen(name);
    struct inode *inode;

    if (arg[1] & ~(MFD_CLOEXEC | MFD_ALLOW_SEALING))
        return -EINVAL;

    int length = copy_string_from_user(name + prefix, arg[0], sizeof(name) - prefix);

    if (length < 0)
        return length == -ENAMETOOLONG ? -EINVAL : length;

    int error = create(MODE_REGULAR | 0777, &inode);

    if (error)
        return error;
    memcpy(inode->name, name, sizeof(name));

    uint32_t flags = O_RDWR | O_LARGEFILE | (arg[1] & MFD_CLOEXEC ? O_CLOEXEC : 0);
    int descriptor = descriptor_create(current->files, flags);

    if (descriptor < 0) {
        inode_put(inode);
        return descriptor;
    }
    descriptor_file(descriptor)->kind = FILE_INODE;
    descriptor_file(descriptor)->inode = inode;
    inode->writers++;
    return descriptor;
}
