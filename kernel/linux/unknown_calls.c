/*
 * When a program fails, say which system calls it made that this kernel lacks, since they may be
 * the reason. tools/faultlib/machine/calls.py gives the numbers their names.
 */
#include "kernel/lib/event.h"
#include "kernel/lib/format.h"
#include "kernel/lib/log.h"
#include "kernel/proc/signal.h"

#define CALLS_KEPT 6

/* glibc tries these as a matter of course, and does without them or uses an older call. */
static const uint32_t dispensable[] = {
    311, /* set_robust_list */
    383, /* statx */
    386, /* rseq */
    435, /* clone3 */
    436, /* close_range */
    439, /* faccessat2 */
};

/* The latest different ones of each process. */
static struct calls {
    uint32_t count;
    uint32_t numbers[CALLS_KEPT];
} made[PROCESS_SLOTS];

static bool is_among(uint32_t number, const uint32_t numbers[], size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (numbers[i] == number)
            return true;
    return false;
}

static void note_call(uint32_t number)
{
    struct calls *calls = &made[current - processes];

    if (!is_among(number, dispensable, ARRAY_LENGTH(dispensable)) &&
        !is_among(number, calls->numbers, MIN(calls->count, CALLS_KEPT)))
        calls->numbers[calls->count++ % CALLS_KEPT] = number;
}

static void tell_of_calls(int status)
{
    struct calls *calls = &made[current - processes];
    char numbers[CALLS_KEPT * sizeof(" 4294967295")];
    size_t length = 0;

    for (uint32_t n = calls->count - MIN(calls->count, CALLS_KEPT); n < calls->count; n++)
        length += format(numbers + length, sizeof(numbers) - length, " %u",
                         calls->numbers[n % CALLS_KEPT]);
    if (length > 0 && status != STATUS_EXITED(0) && status != STATUS_KILLED(SIGPIPE))
        log_line("%s (pid %d) failed after %s:%s", current->name, current->pid,
                 calls->count == 1 ? "an unknown system call" : "unknown system calls", numbers);
    calls->count = 0;
}

static void start(void)
{
    LISTEN(call_unknown, note_call);
    LISTEN(exited, tell_of_calls);
}
OBSERVER(start);
