/*
 * A test program as a table of named cases.
 *
 *   PROGRAM              runs each case in a child of its own, and prints a line for each
 *   PROGRAM --emulated   the same, but skips the cases that qemu-i386 cannot judge
 *   PROGRAM CASE         runs one case without a fork, which suits a debugger
 */
#pragma once

#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>

#include "check.h"

struct test_case {
    const char *name;
    void (*run)(void);
    int signal;               /* that must kill it, or 0 */
    const char *qemu_differs; /* how, where qemu-i386 does not do what Linux does */
};

#define CASE(function) .name = #function, .run = function

#define RUN_CASES(cases, argc, argv) run_cases(cases, COUNT_OF(cases), argc, argv)

/* Evaluate to the pid of a new child, which runs the statements and exits with 0. */
#define SPAWN(...)                                                                                 \
    ({                                                                                             \
        fflush(stdout);                                                                            \
        pid_t child_ = fork();                                                                     \
        CHECK(child_ >= 0);                                                                        \
        if (child_ == 0) {                                                                         \
            __VA_ARGS__;                                                                           \
            fflush(stdout);                                                                        \
            _exit(0);                                                                              \
        }                                                                                          \
        child_;                                                                                    \
    })

#define IN_CHILD(...) check_outcome_at(__FILE__, __LINE__, SPAWN(__VA_ARGS__), 0)
#define CHECK_DIES(signal, ...)                                                                    \
    check_outcome_at(__FILE__, __LINE__, SPAWN(__VA_ARGS__), KILLED_BY(signal))

#define KILLED_BY(signal) (-(signal))

/* Wait for the child, and return its exit status or KILLED_BY(its signal). */
static inline int outcome_of(pid_t child)
{
    int status;

    CHECK_EQUAL(waitpid(child, &status, 0), child);
    return WIFSIGNALED(status) ? KILLED_BY(WTERMSIG(status)) : WEXITSTATUS(status);
}

static inline void check_outcome_at(const char *file, int line, pid_t child, int expected)
{
    int outcome = outcome_of(child);

    if (outcome != expected)
        fail_at(file, line, "the child ended with %d, not %d (a signal is negative)", outcome,
                expected);
}

/* Kill a child that must still be running. */
static inline void stop(pid_t child)
{
    CHECK_EQUAL(kill(child, SIGKILL), 0);
    CHECK_EQUAL(outcome_of(child), KILLED_BY(SIGKILL));
}

/* Every child that is left must exit with 0. */
static inline void join_children(void)
{
    int status;

    while (wait(&status) > 0)
        CHECK_EQUAL(status, 0);
    CHECK_EQUAL(errno, ECHILD);
}

static inline bool case_passes(const struct test_case *test)
{
    int outcome = outcome_of(SPAWN(test->run()));

    if (outcome == KILLED_BY(test->signal)) {
        printf("ok %s\n", test->name);
        return true;
    }
    printf("FAILED %s: %s %d\n", test->name, outcome < 0 ? "signal" : "exit status", abs(outcome));
    return false;
}

static inline int run_cases(const struct test_case *cases, size_t count, int argc, char **argv)
{
    bool emulated = argc > 1 && strcmp(argv[1], "--emulated") == 0;
    int failures = 0;

    if (argc > 1 && !emulated) {
        for (size_t i = 0; i < count; i++) {
            if (strcmp(cases[i].name, argv[1]) == 0) {
                cases[i].run();
                printf("ok %s\n", cases[i].name);
                return 0;
            }
        }
        FAIL("there is no case named %s", argv[1]);
    }
    for (size_t i = 0; i < count; i++) {
        if (emulated && cases[i].qemu_differs)
            printf("skipped %s\n", cases[i].name);
        else
            failures += !case_passes(&cases[i]);
    }
    return failures != 0;
}
