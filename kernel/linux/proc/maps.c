/* maps, smaps and smaps_rollup: a process's regions, and what their pages are. */
#include "kernel/lib/string.h"
#include "kernel/linux/proc/files.h"
#include "kernel/linux/proc/tally.h"

#define NAME_COLUMN   49
#define NUMBER_COLUMN 24

/* A newline in a name would look like another region. */
static void print_path(struct text *text, const struct inode *inode)
{
    char *path = text->bytes + text->length;
    int length = inode_path(inode, path, TEXT_PATH_MAX);

    if (length < 0) {
        print(text, "[too long]");
        return;
    }
    for (char *newline; (newline = strchr(path, '\n'));)
        *newline = '?';
    text->length += length;
    print(text, "%s", inode_deleted(inode) ? " (deleted)" : "");
}

static const char *name_without_file(const struct region *region)
{
    if (region->object)
        return "/dev/zero (deleted)"; /* what Linux calls shared anonymous memory */
    if (region->kind == REGION_STACK)
        return "[stack]";
    return region->kind == REGION_HEAP ? "[heap]" : NULL;
}

static void print_region(struct text *text, UNUSED struct space *space, const struct region *region)
{
    const struct inode *inode = inode_of_object(region->object);
    uint32_t line = text->length;
    uint32_t device = inode ? inode_device(inode) : 0;
    uint32_t number = region->object ? region->object->id : 0;

    print(text, "%08x-%08x %c%c%c%c %08llx %02x:%02x %u ", region->start, region->end,
          region->protection & PROT_READ ? 'r' : '-', region->protection & PROT_WRITE ? 'w' : '-',
          region->protection & PROT_EXEC ? 'x' : '-', region->shared ? 's' : 'p',
          region->object ? (uint64_t)region->first_index * PAGE_SIZE : 0, device >> 8,
          device & 0xff, inode ? inode->ext2.number : number);
    if (inode || name_without_file(region))
        pad_to(text, line + NAME_COLUMN);
    if (inode)
        print_path(text, inode);
    else
        print(text, "%s", name_without_file(region) ?: "");
    print(text, "\n");
}

/* Each page's share was rounded down, which must not cost the sum a whole KiB. */
static void print_share(struct text *text, const char *label, uint64_t share, uint32_t pages)
{
    print_kib(text, label, NUMBER_COLUMN, (share + pages) / (SHARE_UNIT / (PAGE_SIZE / KIB)));
}

static void print_tally(struct text *text, const struct tally *tally)
{
    print_pages(text, "Rss:", NUMBER_COLUMN, tally->resident);
    print_share(text, "Pss:", tally->resident_share, tally->resident);
    print_pages(text, "Shared_Clean:", NUMBER_COLUMN, tally->shared_clean);
    print_pages(text, "Shared_Dirty:", NUMBER_COLUMN, tally->shared_dirty);
    print_pages(text, "Private_Clean:", NUMBER_COLUMN, tally->private_clean);
    print_pages(text, "Private_Dirty:", NUMBER_COLUMN, tally->private_dirty);
    print_pages(text, "Referenced:", NUMBER_COLUMN, tally->referenced);
    print_pages(text, "Anonymous:", NUMBER_COLUMN, tally->anonymous);
    print_pages(text, "Swap:", NUMBER_COLUMN, tally->swapped + tally->shared_memory_swapped);
    print_share(text, "SwapPss:", tally->swapped_share, tally->swapped);
    print_share(text, "Locked:", tally->locked_share, tally->resident);
}

static void print_region_with_pages(struct text *text, struct space *space,
                                    const struct region *region)
{
    struct tally tally = {0};

    tally_region(&tally, space, region);
    print_region(text, space, region);
    print_pages(text, "Size:", NUMBER_COLUMN, region_pages(region));
    print_pages(text, "KernelPageSize:", NUMBER_COLUMN, 1);
    print_pages(text, "MMUPageSize:", NUMBER_COLUMN, 1);
    print_tally(text, &tally);
    print(text, "VmFlags: %s%s%s%smr %sme %s%s%s%s\n", region->protection & PROT_READ ? "rd " : "",
          region->protection & PROT_WRITE ? "wr " : "", region->protection & PROT_EXEC ? "ex " : "",
          region->shared ? "sh " : "", region->never_writable ? "" : "mw ",
          region->kind == REGION_STACK ? "gd " : "", region->locked ? "lo " : "",
          region->advice == ADVICE_SEQUENTIAL ? "sr " : "",
          region->advice == ADVICE_RANDOM ? "rr " : "");
}

static void list_regions(struct text *text, struct space *space,
                         void (*print_one)(struct text *, struct space *, const struct region *))
{
    vaddr_t start = text->resume_at;

    text->resume_at = 0;
    if (!space)
        return;
    REGION_FOR_EACH(region, &space->regions, start, USER_END) {
        if (sizeof(text->bytes) - text->length < TEXT_RECORD_MAX) {
            text->resume_at = region->start;
            return;
        }
        print_one(text, space, region);
    }
}

void describe_maps(struct text *text, struct process *process)
{
    list_regions(text, shown_space(process), print_region);
}

void describe_smaps(struct text *text, struct process *process)
{
    list_regions(text, shown_space(process), print_region_with_pages);
}

void describe_smaps_rollup(struct text *text, struct process *process)
{
    struct space *space = shown_space(process);

    if (!space || list_empty(&space->regions.list))
        return;

    struct tally tally = tally_space(space);

    print(text, "%08x-%08x ---p 00000000 00:00 0 ",
          CONTAINER_OF(space->regions.list.next, struct region, link)->start,
          CONTAINER_OF(space->regions.list.previous, struct region, link)->end);
    pad_to(text, NAME_COLUMN);
    print(text, "[rollup]\n");
    print_tally(text, &tally);
}
