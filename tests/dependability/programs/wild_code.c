/* wild_code SEED ROUNDS: children run random instructions. The kernel and their parent must live.
 */
#include <sched.h>

#include "tests/support/cases.h"
#include "tests/support/inspect.h"
#include "tests/support/seeded.h"

#define RUNAWAY_MS 30
#define CODE_SIZE  64

/* Random bytes seldom get far, so most of the code is instructions that concern a kernel. */
static const char *const pieces[] = {
    "\x9d",                             /* popf */
    "\xcf",                             /* iret */
    "\xcb",                             /* retf */
    "\x9c\x80\x4c\x24\x01\x40\x9d",     /* set the nested-task flag */
    "\x9c\x80\x4c\x24\x01\x01\x9d",     /* set the trap flag */
    "\x9c\x80\x4c\x24\x02\x06\x9d",     /* ask for alignment checks and virtual-8086 mode */
    "\xfd",                             /* std */
    "\x6a\x23",                         /* push the data selector */
    "\x6a\x1b",                         /* push the code selector */
    "\x6a\x28",                         /* push the task's selector */
    "\x6a\x33",                         /* push the double fault's */
    "\x31\xc0\x50",                     /* push the null selector */
    "\x17",                             /* pop ss */
    "\x1f",                             /* pop ds */
    "\x07",                             /* pop es */
    "\x0f\xa1",                         /* pop fs */
    "\x0f\xa9",                         /* pop gs */
    "\xff\x2c\x24",                     /* jump far, to what was pushed */
    "\xff\x1c\x24",                     /* call far */
    "\x0f\x34",                         /* sysenter */
    "\x0f\x05",                         /* syscall */
    "\xf1",                             /* int1 */
    "\xce",                             /* into */
    "\x4c",                             /* dec esp */
    "\x0f\xae\x14\x24",                 /* ldmxcsr */
    "\xd9\x2c\x24\xd8\xf1",             /* fldcw, and divide */
    "\x6a\x14\x58\xcd\x80",             /* getpid */
    "\x6a\x23\x6a\x14\x58\x17\xcd\x80", /* getpid, right after pop ss */
};

static void run_wild(void)
{
    char *code = map_at(NULL, 1, READ_WRITE | PROT_EXEC, MAP_PRIVATE, -1, 0);
    char *end = code;

    while (end < code + CODE_SIZE) {
        unsigned char byte = random_word();

        if (random_below(8) > 0)
            end = stpcpy(end, RANDOM_CHOICE(pieces));
        else if (byte != 0xcd) /* any other system call could be kill */
            *end++ = (char)byte;
    }
    for (int fd = 0; fd < 3; fd++)
        close(fd);
    ((void (*)(void))code)();
}

int main(int argc, char **argv)
{
    char *pages = map_filled(8, 0);
    uint32_t signals_seen = 0;

    CHECK_EQUAL(argc, 3);
    memory_now(); /* fails on any other kernel */
    for (int round = 0; round < atoi(argv[2]); round++) {
        pid_t child = SPAWN(random_seed(atoi(argv[1]) * 100000 + round), run_wild());
        int status;

        while (waitpid(child, &status, WNOHANG) == 0) {
            if (process_now(child).cpu_ms > RUNAWAY_MS)
                kill(child, SIGKILL);
            sched_yield();
        }
        signals_seen |= WIFSIGNALED(status) ? 1u << WTERMSIG(status) : 0;
    }
    CHECK_PAGES(pages, 8, 0);
    printf("%d different signals\n", __builtin_popcount(signals_seen));
    return 0;
}
