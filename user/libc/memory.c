/* The heap's break, and mappings. <sys/mman.h> has Linux's constants: nothing is translated. */
#include "user/libc/port.h"

#include <malloc.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <unistd.h>

/* The kernel answers with the break that it has now, which on failure is the old one. */
int _brk(void *end)
{
    return SYSCALL(brk, end) == (long)end ? 0 : fail(ENOMEM);
}
PUBLISH(brk);

/* Asks for the break each time, since the program may have moved it by syscall(). */
void *_sbrk(ptrdiff_t increment)
{
    uintptr_t start = SYSCALL(brk, 0), end;

    if (__builtin_add_overflow(start, increment, &end))
        return (void *)fail(ENOMEM);
    return _brk((void *)end) < 0 ? (void *)-1 : (void *)start;
}
PUBLISH(sbrk);

/*
 * newlib's own misses an overflow of count * size, and clears the whole block. Pages that were
 * above the break are zero already, and left alone they cost nothing until they are used.
 */
PUBLIC void *calloc(size_t count, size_t size)
{
    size_t bytes;

    if (__builtin_mul_overflow(count, size, &bytes)) {
        errno = ENOMEM;
        return NULL;
    }

    /* For less than a page, asking for the break would cost more than it could save. */
    uintptr_t fresh = bytes < PAGE_SIZE ? UINTPTR_MAX : ((uintptr_t)_sbrk(0) | (PAGE_SIZE - 1)) + 1;
    void *block = _malloc_r(_REENT, bytes);

    if (block && (uintptr_t)block < fresh)
        memset(block, 0, MIN(bytes, fresh - (uintptr_t)block));
    return block;
}

PUBLIC int posix_memalign(void **result, size_t alignment, size_t size)
{
    if (alignment < sizeof(void *) || (alignment & (alignment - 1)))
        return EINVAL;

    void *block = _memalign_r(_REENT, alignment, size);

    if (!block)
        return ENOMEM;
    *result = block;
    return 0;
}

/* newlib's own calls posix_memalign, which refuses alignments below a pointer's. */
PUBLIC void *aligned_alloc(size_t alignment, size_t size)
{
    if (alignment == 0 || (alignment & (alignment - 1))) {
        errno = EINVAL;
        return NULL;
    }
    return _memalign_r(_REENT, alignment, size);
}

PUBLIC void *mmap(void *address, size_t length, int protection, int flags, int fd, off_t offset)
{
    if ((unsigned long)offset % PAGE_SIZE != 0)
        return (void *)fail(EINVAL);
    return (void *)SYSCALL(mmap2, address, length, protection, flags, fd,
                           (unsigned long)offset / PAGE_SIZE);
}

PUBLIC int munmap(void *address, size_t length)
{
    return SYSCALL(munmap, address, length);
}

PUBLIC void *mremap(void *address, size_t old_length, size_t length, int flags, ...)
{
    va_list rest;

    va_start(rest, flags);
    void *target = flags & MREMAP_FIXED ? va_arg(rest, void *) : NULL;
    va_end(rest);
    return (void *)SYSCALL(mremap, address, old_length, length, flags, target);
}

PUBLIC int mprotect(void *address, size_t length, int protection)
{
    return SYSCALL(mprotect, address, length, protection);
}

PUBLIC int msync(void *address, size_t length, int flags)
{
    return SYSCALL(msync, address, length, flags);
}

PUBLIC int mincore(void *address, size_t length, unsigned char *resident)
{
    return SYSCALL(mincore, address, length, resident);
}

PUBLIC int mlock(const void *address, size_t length)
{
    return SYSCALL(mlock, address, length);
}

PUBLIC int munlock(const void *address, size_t length)
{
    return SYSCALL(munlock, address, length);
}

PUBLIC int mlock2(const void *address, size_t length, unsigned flags)
{
    return SYSCALL(mlock2, address, length, flags);
}

PUBLIC int mlockall(int flags)
{
    return SYSCALL(mlockall, flags);
}

PUBLIC int munlockall(void)
{
    return SYSCALL(munlockall);
}

PUBLIC int madvise(void *address, size_t length, int advice)
{
    return SYSCALL(madvise, address, length, advice);
}

/* POSIX's DONTNEED is only a hint, while Linux's throws the data away. */
PUBLIC int posix_madvise(void *address, size_t length, int advice)
{
    if (advice == POSIX_MADV_DONTNEED)
        return 0;
    return SYSCALL(madvise, address, length, advice) < 0 ? errno : 0;
}
