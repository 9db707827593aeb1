/* What the system says about its sizes and limits. */
#include "user/libc/port.h"

#include <faultline.h>
#include <limits.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
    ARGUMENT_BYTES = 128 * 1024
};

PUBLIC int getpagesize(void)
{
    return PAGE_SIZE;
}

int _getrlimit(int resource, struct rlimit *limit)
{
    return SYSCALL(ugetrlimit, resource, limit);
}
PUBLISH(getrlimit);

PUBLIC int setrlimit(int resource, const struct rlimit *limit)
{
    return SYSCALL(setrlimit, resource, limit);
}

static long current_limit(int resource)
{
    struct rlimit limit;

    return _getrlimit(resource, &limit) < 0 ? -1 : (long)limit.rlim_cur;
}

PUBLIC int getdtablesize(void)
{
    return current_limit(RLIMIT_NOFILE);
}

PUBLIC long sysconf(int name)
{
    struct memory_info memory;

    switch (name) {
    case _SC_PAGESIZE:
        return PAGE_SIZE;
    case _SC_CLK_TCK:
        return CLK_TCK;
    case _SC_ARG_MAX:
        return ARGUMENT_BYTES;
    case _SC_OPEN_MAX:
        return current_limit(RLIMIT_NOFILE);
    case _SC_CHILD_MAX:
        return current_limit(RLIMIT_NPROC);
    case _SC_NPROCESSORS_CONF:
    case _SC_NPROCESSORS_ONLN:
        return 1;
    case _SC_VERSION:
        return _POSIX_VERSION;
    case _SC_LINE_MAX:
        return LINE_MAX;
    case _SC_PHYS_PAGES:
        return faultline_memory_info(&memory) < 0 ? -1 : (long)memory.ram;
    case _SC_AVPHYS_PAGES:
        return faultline_memory_info(&memory) < 0 ? -1 : (long)(memory.frames - memory.frames_used);
    default:
        return fail(EINVAL);
    }
}

static long file_limit(int name)
{
    switch (name) {
    case _PC_NAME_MAX:
        return NAME_MAX;
    case _PC_PATH_MAX:
        return PATH_MAX;
    case _PC_PIPE_BUF:
        return PIPE_BUF;
    default:
        return fail(EINVAL);
    }
}

PUBLIC long pathconf(const char *path, int name)
{
    struct stat status;

    return _stat(path, &status) < 0 ? -1 : file_limit(name);
}

PUBLIC long fpathconf(int fd, int name)
{
    struct stat status;

    return _fstat(fd, &status) < 0 ? -1 : file_limit(name);
}
