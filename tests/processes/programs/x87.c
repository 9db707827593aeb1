/* Each process has x87 registers, FS and GS of its own, whatever takes the CPU from it. */
#include "tests/support/cases.h"
#include "tests/support/memory.h"

#define PROCESSES       3
#define REGISTERS       8
#define DEFAULT_CONTROL 0x037f

static uint16_t control_word(void)
{
    uint16_t word;

    __asm__ volatile("fnstcw %0" : "=m"(word));
    return word;
}

static uint16_t control_word_of(int process)
{
    return DEFAULT_CONTROL | (process + 1) << 10; /* a rounding mode */
}

/* The null selector, or that of the data or the code. */
static uint16_t selector_of(int process)
{
    uint16_t selectors[PROCESSES] = {0};

    __asm__("mov %%ds, %0; mov %%cs, %1" : "=r"(selectors[1]), "=r"(selectors[2]));
    return selectors[process % PROCESSES];
}

/* Nothing may use floating point between this and check_state. */
static void load_state(int process)
{
    uint16_t control = control_word_of(process);

    __asm__ volatile("mov %0, %%fs; mov %1, %%gs"
                     :
                     : "r"(selector_of(process)), "r"(selector_of(process + 1)));
    __asm__ volatile("fldcw %0" : : "m"(control));
    for (int i = 0; i < REGISTERS; i++) {
        uint32_t value = pattern_word(process, i);

        __asm__ volatile("fildl %0" : : "m"(value));
    }
}

static void check_state(int process)
{
    uint16_t fs, gs;

    __asm__ volatile("mov %%fs, %0; mov %%gs, %1" : "=r"(fs), "=r"(gs));
    CHECK(fs == selector_of(process) && gs == selector_of(process + 1));
    for (int i = REGISTERS - 1; i >= 0; i--) {
        uint32_t value;

        __asm__ volatile("fistpl %0" : "=m"(value));
        CHECK_EQUAL(value, pattern_word(process, i));
    }
    CHECK_EQUAL(control_word(), control_word_of(process));
}

/* The wait makes no system call, so only the timer can pass the turn on. */
static void take_turns(volatile int *turn, int process)
{
    for (int round = 0; round < 3; round++) {
        load_state(process);
        while (*turn % PROCESSES != process)
            continue;
        ++*turn;
        check_state(process);
    }
}

static void survives_preemption(void)
{
    volatile int *turn = map_shared(1);

    for (int process = 0; process < PROCESSES; process++)
        SPAWN(take_turns(turn, process));
    join_children();
}

static void survives_faults_to_disk(void)
{
    for (int process = 0; process < PROCESSES; process++)
        SPAWN(load_state(process), push_out(), check_state(process));
    join_children();
}

static void is_inherited_by_fork(void)
{
    CHECK_EQUAL(control_word(), DEFAULT_CONTROL);
    load_state(1);
    IN_CHILD(check_state(1), load_state(2));
    check_state(1);
}

static uint32_t last_instruction(void)
{
    uint32_t environment[7];

    __asm__ volatile("fnstenv %0" : "=m"(environment));
    return environment[3];
}

static void anothers_last_instruction_does_not_show(void)
{
    volatile uint32_t *theirs = map_shared(1);

    IN_CHILD(load_state(1), *theirs = last_instruction());
    CHECK(*theirs == 0 || last_instruction() != *theirs);
}

static const struct test_case cases[] = {
    {CASE(survives_preemption)},
    {CASE(survives_faults_to_disk)},
    {CASE(is_inherited_by_fork)},
    {CASE(anothers_last_instruction_does_not_show)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
