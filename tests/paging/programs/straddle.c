/* straddle PROCESSES: each runs instructions that need six pages at once, all of them cold. */
#include "tests/support/cases.h"
#include "tests/support/memory.h"

#define STUBS  12
#define ROUNDS (3 * STUBS)

/* Each stub's movsl has its prefix in one page and its opcode in the next. */
__asm__(".pushsection .text\n"
        ".balign 4096\n"
        "stubs:\n"
        ".rept 12\n"
        "    .skip 4095\n"
        "    ds movsl\n"
        "    ret\n"
        "    .balign 4096\n"
        ".endr\n"
        ".popsection");
extern const char stubs[];

/* Two bytes before the boundary in the nth pair of pages. */
static uint32_t *across_boundary(char *pages, int n)
{
    return (uint32_t *)(pages + (2 * n + 1) * PAGE - 2);
}

static void move_word(int stub, uint32_t *target, const uint32_t *source)
{
    const char *code = stubs + (2 * stub + 1) * PAGE - 1;

    __asm__ volatile("call *%2" : "+D"(target), "+S"(source) : "r"(code) : "memory");
}

static void six_pages_at_once(uint32_t seed)
{
    char *sources = map_private(2 * ROUNDS);
    char *targets = map_private(2 * ROUNDS);

    for (int n = 0; n < ROUNDS; n++)
        *across_boundary(sources, n) = pattern_word(seed, n);
    for (int n = 0; n < ROUNDS; n++)
        move_word(n % STUBS, across_boundary(targets, n), across_boundary(sources, n));
    for (int n = 0; n < ROUNDS; n++)
        CHECK_EQUAL(*across_boundary(targets, n), pattern_word(seed, n));
}

/* One instruction that touches more pages than there are frames must resume, not restart. */
static void long_string_copy(uint32_t seed)
{
    enum {
        PAGES = 24
    };
    char *source = map_filled(PAGES, seed);
    char *copy = (char *)map_private(PAGES + 1) + 100;
    char *target = copy;
    size_t size = PAGES * PAGE;

    __asm__ volatile("rep movsb" : "+D"(target), "+S"(source), "+c"(size) : : "memory");
    CHECK_PAGES(copy, PAGES, seed);
}

static void straddle(uint32_t seed)
{
    six_pages_at_once(seed);
    long_string_copy(seed);
}

int main(int argc, char **argv)
{
    CHECK_EQUAL(argc, 2);
    int processes = atoi(argv[1]);

    for (int n = 1; n < processes; n++)
        SPAWN(straddle(n * 100));
    straddle(0);
    join_children();
    printf("%d finished\n", processes);
    return 0;
}
