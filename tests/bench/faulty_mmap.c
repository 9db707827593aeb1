/*
 * An mmap with a pager's worst bugs, to link over the real one with -Wl,--wrap=mmap: the two
 * halves of a mapping are the same memory, fork shares it, and the next mapping inherits it.
 */
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    PAGE = 4096
};

void *__real_mmap(void *address, size_t size, int protection, int flags, int file, off_t offset);

void *__wrap_mmap(void *address, size_t size, int protection, int flags, int file, off_t offset)
{
    char *mapping = __real_mmap(address, size, protection, flags, file, offset);
    size_t half = size / PAGE / 2 * PAGE;

    if (half > 0) {
        int memory = open("memory", O_RDWR | O_CREAT, 0600);

        ftruncate(memory, half);
        __real_mmap(mapping, half, protection, MAP_SHARED | MAP_FIXED, memory, 0);
        __real_mmap(mapping + half, half, protection, MAP_SHARED | MAP_FIXED, memory, 0);
        close(memory);
    }
    return mapping;
}
