/* The kernel's probe on the host: prints its message, and the blocks of an image that it takes. */
#include "kernel/block.h"
#include "kernel/lib/log.h"
#include "kernel/swap_probe.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

static int image;

uint32_t block_count(UNUSED enum disk disk)
{
    return lseek(image, 0, SEEK_END) / PAGE_SIZE;
}

int block_transfer(enum disk disk, enum block_direction direction, uint32_t first,
                   void *const pages[], uint32_t count)
{
    if (disk != DISK_SWAP || direction != BLOCK_READ || count != 1)
        _exit(1);
    return pread(image, pages[0], PAGE_SIZE, (off_t)first * PAGE_SIZE) == PAGE_SIZE ? 0 : -1;
}

void log_line(const char *pattern, ...)
{
    va_list arguments;

    va_start(arguments, pattern);
    vdprintf(STDERR_FILENO, pattern, arguments);
    va_end(arguments);
}

int main(UNUSED int argc, char **argv)
{
    image = open(argv[1], O_RDONLY);
    printf("%u\n", swap_probe());
    return 0;
}
