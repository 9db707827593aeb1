/* setrlimit, and locking everything. Meant for 512 frames. */
#include <sys/resource.h>

#include "tests/support/cases.h"
#include "tests/support/memory.h"

#define IGNORED   "qemu-i386 ignores limits on memory"
#define ROOT      "Linux lets root lock any amount"
#define LOCKS_ALL "it would lock qemu-i386's own memory too"

#define ANONYMOUS (MAP_PRIVATE | MAP_ANONYMOUS)

static const char *own_name;

static void limit(int resource, rlim_t bytes)
{
    struct rlimit now;

    CHECK_EQUAL(getrlimit(resource, &now), 0);
    CHECK_EQUAL(setrlimit(resource, &(struct rlimit){bytes, now.rlim_max}), 0);
    CHECK_EQUAL(getrlimit(resource, &now), 0);
    CHECK_EQUAL(now.rlim_cur, bytes);
}

static void *try_map(size_t size, int protection, int flags)
{
    return mmap(NULL, size, protection, flags, -1, 0);
}

static void touch_stack(size_t depth)
{
    poke((char *)__builtin_frame_address(0) - depth, 1);
}

static void address_space(void)
{
    limit(RLIMIT_AS, 16 * MIB);

    char *most = map_at(NULL, 14 * MIB / PAGE, PROT_NONE, MAP_SHARED, -1, 0);

    CHECK_FAILS(try_map(2 * MIB, PROT_NONE, ANONYMOUS), ENOMEM);
    CHECK_FAILS(sbrk(2 * MIB), ENOMEM);
    CHECK_FAILS(mremap(most, 14 * MIB, 16 * MIB, MREMAP_MAYMOVE), ENOMEM);
    CHECK_DIES(SIGSEGV, touch_stack(2 * MIB));
    map_at(most, 14 * MIB / PAGE, PROT_READ, MAP_PRIVATE, -1, 0);
    CHECK(mremap(most, 14 * MIB, 15 * MIB, MREMAP_MAYMOVE) != MAP_FAILED);

    /* To the page. */
    while (try_map(PAGE, PROT_NONE, ANONYMOUS) != MAP_FAILED)
        continue;
    limit(RLIMIT_AS, 16 * MIB + PAGE);
    map_private(1);
    CHECK_FAILS(try_map(PAGE, PROT_NONE, ANONYMOUS), ENOMEM);
}

static void data(void)
{
    limit(RLIMIT_DATA, 4 * MIB);

    char *reserved = map_at(NULL, 8 * MIB / PAGE, PROT_READ, MAP_PRIVATE, -1, 0);

    map_shared(8 * MIB / PAGE);
    CHECK(sbrk(2 * MIB) != (void *)-1);
    CHECK_FAILS(sbrk(2 * MIB), ENOMEM);
    CHECK_FAILS(try_map(2 * MIB, READ_WRITE, ANONYMOUS), ENOMEM);
    CHECK_FAILS(mprotect(reserved, 2 * MIB, READ_WRITE), ENOMEM);
    CHECK(!malloc(2 * MIB));
    protect(reserved, MIB / PAGE, READ_WRITE);
    touch_stack(6 * MIB);
}

static int recurse(int depth)
{
    volatile char locals[1000] = {1};

    return depth > 0 ? recurse(depth - 1) + locals[0] : 0;
}

static void stack_stops_at_a_mebibyte(void)
{
    char byte;

    touch_stack(MIB - 16 * PAGE);
    CHECK_DIES(SIGSEGV, recurse(1100));
    CHECK_FAILS(read(pipe_with_page(0), (char *)((uintptr_t)&byte - MIB), 1), EFAULT);
}

static void stack(void)
{
    limit(RLIMIT_STACK, MIB);
    stack_stops_at_a_mebibyte();
    IN_CHILD(execl(own_name, own_name, "--executed", NULL), FAIL("exec"));
    limit(RLIMIT_STACK, 2 * MIB);
    CHECK_EQUAL(recurse(1100), 1100);
}

static void locked_memory(void)
{
    char *pages = map_private(6);

    limit(RLIMIT_MEMLOCK, 4 * PAGE);
    CHECK_EQUAL(mlock(pages, 3 * PAGE), 0);
    CHECK_FAILS(mlock(pages, 5 * PAGE), ENOMEM);
    CHECK_FAILS(mlock2(pages, 5 * PAGE, MLOCK_ONFAULT), ENOMEM);
    CHECK_FAILS(try_map(2 * PAGE, READ_WRITE, ANONYMOUS | MAP_LOCKED), EAGAIN);
    CHECK_FAILS(mremap(pages, 3 * PAGE, 5 * PAGE, MREMAP_MAYMOVE), EAGAIN);
    CHECK_FAILS(mlockall(MCL_CURRENT), ENOMEM);
    IN_CHILD(CHECK_EQUAL(mlock(pages, 4 * PAGE), 0)); /* its parent's locks are not its own */
    CHECK_EQUAL(mlock(pages, 4 * PAGE), 0);
}

static void errors(void)
{
    struct rlimit files;

    CHECK_FAILS(setrlimit(99, &(struct rlimit){0, 0}), EINVAL);
    CHECK_FAILS(setrlimit(RLIMIT_CORE, &(struct rlimit){2, 1}), EINVAL);
    CHECK_FAILS(setrlimit(RLIMIT_CORE, (void *)PAGE), EFAULT);
    CHECK_FAILS(setrlimit(RLIMIT_NOFILE, &(struct rlimit){RLIM_INFINITY, RLIM_INFINITY}), EPERM);
    CHECK_EQUAL(getrlimit(RLIMIT_NOFILE, &files), 0);
    CHECK_EQUAL(setrlimit(RLIMIT_NOFILE, &files), 0);
    limit(RLIMIT_CORE, 0);
    CHECK_FAILS(mlockall(0), EINVAL);
    CHECK_FAILS(mlockall(0x100), EINVAL);
}

static bool is_resident(const void *address)
{
    unsigned char resident;

    CHECK_EQUAL(mincore((void *)((uintptr_t)address & -PAGE), PAGE, &resident), 0);
    return resident & 1;
}

static bool is_locked(const void *address)
{
    return msync((void *)((uintptr_t)address & -PAGE), PAGE, MS_INVALIDATE) < 0 && errno == EBUSY;
}

static void use_all_memory(void)
{
    IN_CHILD(fill_pages(map_private(8 * MANY_PAGES), 8 * MANY_PAGES, 0));
}

static void locking_all_that_is_mapped(void)
{
    char *before = map_private(3);

    protect(before, 1, PROT_NONE);
    CHECK_EQUAL(mlockall(MCL_CURRENT), 0);
    use_all_memory();
    CHECK(is_locked(before + PAGE) && is_resident(before + 2 * PAGE) && is_resident(printf));
    CHECK(!is_locked(map_private(1)));
    CHECK_EQUAL(munlockall(), 0);
    CHECK(!is_locked(before + PAGE) && !is_locked(&before));
}

static void locking_all_to_come(void)
{
    char *before = map_private(1);

    CHECK_EQUAL(mlockall(MCL_FUTURE), 0);

    char *after = map_private(2), *heap = (char *)sbrk(3 * PAGE) + 2 * PAGE;

    use_all_memory();
    CHECK(!is_locked(before) && !is_resident(before));
    CHECK(is_locked(after) && is_resident(after + PAGE) && is_locked(heap) && is_resident(heap));
    IN_CHILD(CHECK(!is_locked(after) && !is_locked(map_private(1))));
    CHECK_EQUAL(munlockall(), 0);
    CHECK(!is_locked(after) && !is_locked(map_private(1)));
}

static void a_locked_stack_grows_locked(void)
{
    char *deep = (char *)__builtin_frame_address(0) - 50 * PAGE;

    CHECK_EQUAL(mlockall(MCL_CURRENT | MCL_FUTURE), 0);
    poke(deep, 1);
    use_all_memory();
    CHECK(is_locked(deep) && is_resident(deep));
}

static void locking_on_fault(void)
{
    char *pages = map_private(3);

    poke(pages, 1);
    CHECK_FAILS(mlock2(pages, PAGE, 2), EINVAL);
    CHECK_EQUAL(mlock2(pages, 3 * PAGE, MLOCK_ONFAULT), 0);
    poke(pages + PAGE, 1);
    use_all_memory();
    CHECK(is_resident(pages) && is_resident(pages + PAGE) && !is_resident(pages + 2 * PAGE));
}

static void advice_that_allocators_give(void)
{
    char *pages = map_filled(2, 1);

    CHECK_EQUAL(madvise(pages, 2 * PAGE, MADV_DONTDUMP), 0);
    CHECK_EQUAL(madvise(pages, 2 * PAGE, MADV_DODUMP), 0);
    CHECK_PAGES(pages, 2, 1);
    CHECK_EQUAL(madvise(pages, PAGE, MADV_FREE), 0);
    CHECK_PAGES(pages + PAGE, 1, 2);
    CHECK_FAILS(madvise(map_shared(1), PAGE, MADV_FREE), EINVAL);
}

static void protection_that_grows_down(void)
{
    const int grows_down = 0x01000000;
    char *deep = (char *)((uintptr_t)__builtin_frame_address(0) & -PAGE) - 64 * PAGE;

    poke(deep, 1);
    CHECK_FAILS(mprotect(map_private(1), PAGE, PROT_READ | grows_down), EINVAL);
    CHECK_EQUAL(mprotect(deep + 8 * PAGE, PAGE, PROT_READ | grows_down), 0);
    CHECK_DIES(SIGSEGV, poke(deep, 2));
    poke(deep + 9 * PAGE, 2);
}

static const struct test_case cases[] = {
    {CASE(address_space), .qemu_differs = IGNORED},
    {CASE(data), .qemu_differs = IGNORED},
    {CASE(stack), .qemu_differs = IGNORED},
    {CASE(locked_memory), .qemu_differs = ROOT},
    {CASE(errors)},
    {CASE(locking_all_that_is_mapped), .qemu_differs = LOCKS_ALL},
    {CASE(locking_all_to_come), .qemu_differs = LOCKS_ALL},
    {CASE(a_locked_stack_grows_locked), .qemu_differs = LOCKS_ALL},
    {CASE(locking_on_fault), .qemu_differs = "qemu-i386 has no mlock2"},
    {CASE(advice_that_allocators_give), .qemu_differs = "qemu-i386 ignores most advice"},
    {CASE(protection_that_grows_down), .qemu_differs = "qemu-i386's stack does not grow"},
};

int main(int argc, char **argv)
{
    own_name = argv[0];
    if (argc > 1 && strcmp(argv[1], "--executed") == 0) {
        stack_stops_at_a_mebibyte();
        return 0;
    }
    return RUN_CASES(cases, argc, argv);
}
