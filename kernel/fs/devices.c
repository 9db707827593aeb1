/* /dev/null and /dev/zero. They are known by their paths, so that a disk needs no /dev. */
#include "kernel/fs/file.h"
#include "kernel/lib/string.h"

static int read_nothing(void *buffer __attribute__((unused)), uint32_t size __attribute__((unused)))
{
    return 0;
}

static int read_zeros(void *buffer, uint32_t size)
{
    memset(buffer, 0, size);
    return (int)size;
}

static int write_nowhere(const void *buffer __attribute__((unused)), uint32_t size)
{
    return (int)size;
}

const struct stream *device_find(const char *path)
{
    static const struct stream null = {
        .read = read_nothing, .write = write_nowhere, .device = 0x103};
    static const struct stream zero = {.read = read_zeros, .write = write_nowhere, .device = 0x105};

    if (strcmp(path, "/dev/null") == 0)
        return &null;
    return strcmp(path, "/dev/zero") == 0 ? &zero : NULL;
}
