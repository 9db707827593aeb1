/* For the programs of file and pipe tests, whose argument names the case to run. */
#pragma once

#include "tests/files/programs/text_files.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>

struct named_case {
    const char *name;
    void (*run)(void);
};

#define CASE(which)                                                                                \
    {                                                                                              \
        .name = #which, .run = test_##which                                                        \
    }

#define RUN_CASES(...)                                                                             \
    int main(int argc, char **argv)                                                                \
    {                                                                                              \
        static const struct named_case cases[] = {__VA_ARGS__};                                    \
                                                                                                   \
        for (size_t i = 0; argc == 2 && i < COUNT_OF(cases); i++) {                                \
            if (strcmp(argv[1], cases[i].name) == 0) {                                             \
                cases[i].run();                                                                    \
                puts("ok");                                                                        \
                return 0;                                                                          \
            }                                                                                      \
        }                                                                                          \
        FAIL("no such case");                                                                      \
    }

static inline void *fresh_pages(size_t count)
{
    void *at = mmap(NULL, count * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    CHECK(at != MAP_FAILED);
    return at;
}

/* An address that cannot be used, with a good page just below it. */
static inline char *cliff(void)
{
    char *edge = (char *)fresh_pages(2) + PAGE;

    CHECK(mprotect(edge, PAGE, PROT_NONE) == 0);
    return edge;
}

/* Run work(0) to work(count - 1), each in a new process. */
static inline void start_workers(int count, void (*work)(int))
{
    for (int worker = 0; worker < count; worker++) {
        pid_t child = fork();

        CHECK(child >= 0);
        if (child == 0) {
            work(worker);
            _exit(0);
        }
    }
}

static inline void await_workers(int count)
{
    for (int status; count > 0; count--) {
        CHECK(wait(&status) > 0);
        CHECK_EQUAL(status, 0);
    }
}
