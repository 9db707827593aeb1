/* The workloads that need files, which `faultline bench` puts in the current directory. */
#include "tests/bench/workload/workload.h"

#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* Read a mapped file in order, twice. Every word of its nth page is n, counting from 1. */
void run_scan(void)
{
    uint32_t count = scaled(16384);
    int file = open("scan.data", O_RDONLY);
    struct stat status;

    if (file < 0 || fstat(file, &status) < 0)
        err(1, "scan.data");
    if (status.st_size / sizeof(struct page) < count)
        errx(1, "scan.data is shorter than %u pages", (unsigned)count);

    struct page *pages = mmap(NULL, count * sizeof(struct page), PROT_READ, MAP_SHARED, file, 0);

    if (pages == MAP_FAILED)
        err(1, "cannot map scan.data");
    for (uint32_t step = 0; step < 2 * count; step++) {
        uint32_t index = step % count;

        for (unsigned sector = 0; sector < SECTORS_PER_PAGE; sector++) {
            if (pages[index].sectors[sector][0] != index + 1)
                errx(1, "wrong data in page %u of scan.data", (unsigned)index);
        }
    }
}

/* A record takes about a quarter of a page. */
void run_js(void)
{
    char records[16];

    snprintf(records, sizeof(records), "%u", (unsigned)scaled(20480));
    if (start_child() == 0) {
        execl("bin/js", "js", "records.js", records, (char *)NULL);
        err(1, "cannot run bin/js");
    }
    await_child();
}
