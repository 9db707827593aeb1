/* pmap: the regions of a process, by default of pmap itself, and where their pages are. */
#include "user/bin/utility.h"

#include <faultline.h>
#include <sys/mman.h>

struct page_counts {
    unsigned all, resident, dirty, swapped;
};

static void print_counts(struct page_counts pages)
{
    printf(" %7u %8u %7u %7u", pages.all, pages.resident, pages.dirty, pages.swapped);
}

static void print_region(const struct region_info *region, struct page_counts *total)
{
    struct page_counts pages = {(region->end - region->start) / getpagesize(),
                                region->resident_pages, region->dirty_pages, region->swapped_pages};

    printf("%08x-%08x %c%c%c%c", region->start, region->end,
           region->protection & PROT_READ ? 'r' : '-', region->protection & PROT_WRITE ? 'w' : '-',
           region->protection & PROT_EXEC ? 'x' : '-', region->shared ? 's' : 'p');
    print_counts(pages);
    printf(" %s%s%s%s\n", region->name, region->locked ? " (locked)" : "",
           region->path[0] ? " " : "", region->path);
    total->all += pages.all;
    total->resident += pages.resident;
    total->dirty += pages.dirty;
    total->swapped += pages.swapped;
}

int main(int argc, char **argv)
{
    if (argc > 2)
        usage("pmap [PID]");

    pid_t pid = argc == 2 ? whole_number(argv[1], "the pid", 1, INT_MAX) : getpid();
    struct page_counts total = {0};
    struct region_info region;
    int answer = faultline_region_info(pid, 0, &region);

    if (answer < 0 && (errno == ESRCH || errno == ENOENT))
        errx(FAILED, "no live user process has pid %d; ps lists them", pid);
    require_answer(answer);

    printf("%-17s %4s %7s %8s %7s %7s %s\n", "ADDRESSES", "MODE", "PAGES", "RESIDENT", "DIRTY",
           "SWAPPED", "REGION");
    for (unsigned n = 0; faultline_region_info(pid, n, &region) == 0; n++)
        print_region(&region, &total);
    printf("%-22s", "total");
    print_counts(total);
    putchar('\n');
    return finish(0);
}
