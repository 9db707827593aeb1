/*
 * Takes the grader's commands, and carries them out or hands them to a process.
 *
 * Without a seeded schedule no program starts, which suits the code that programs depend on.
 */
#include "tests/labs/kernel/driver.h"

#include "kernel/host/link.h"
#include "kernel/host/shutdown.h"
#include "kernel/lib/event.h"
#include "kernel/lib/format.h"
#include "kernel/lib/log.h"
#include "kernel/lib/syscall.h"
#include "kernel/lib/tunable.h"
#include "kernel/timekeeper.h"
#include "mm/calls/usercopy.h"

static const char *script;
TUNABLE_TEXT(script, "lab_script");

static struct inbox {
    struct command command;
    struct wait_queue reader;
} inboxes[PROCESS_SLOTS];

static char answer[ANSWER_MAX * sizeof(" 12345678")];
static size_t answer_length;

WEAK bool lab_obey_private(UNUSED const struct command *command)
{
    return false;
}

void lab_say(uint32_t number)
{
    answer_length += format(answer + answer_length, sizeof(answer) - answer_length, " %x", number);
}

static void send_answer(int pid)
{
    static char line[sizeof(answer) + 16];

    link_send(LINK_STDOUT, line, format(line, sizeof(line), "%x%s\n", pid, answer));
    answer[answer_length = 0] = '\0';
}

/* lab_exchange(answer, count, command): answer the last command, and wait for the next. */
SYSCALL(lab_exchange)
{
    struct inbox *inbox = &inboxes[current - processes];
    uint32_t numbers[ANSWER_MAX];

    if (!script)
        return -ENOSYS;
    if (arg[1] > ANSWER_MAX || copy_from_user(numbers, arg[0], arg[1] * sizeof(*numbers)) < 0)
        return -EFAULT;
    for (uint32_t i = 0; i < arg[1]; i++)
        lab_say(numbers[i]);
    wait_queue_init(&inbox->reader, "a command");
    do {
        send_answer(current->pid);
        lab_cancel_pause(current);
        if (!sleep_killable(&inbox->reader))
            return -EINTR;
    } while (lab_obey_in_process(&inbox->command));
    return copy_to_user(arg[2], &inbox->command, sizeof(inbox->command));
}

/* Leaves `*text` after the space that follows. */
static uint32_t parse_number(const char **text)
{
    uint32_t number = 0;

    for (; **text > ' '; ++*text)
        number = number << 4 | (**text - (**text > '9' ? 'a' - 10 : '0'));
    *text += **text == ' ';
    return number;
}

/* False at the end of the input, which comes a line at a time. */
static bool read_command(int *pid, struct command *command)
{
    char line[128] = "";
    const char *next = line;

    if (link_read(line, sizeof(line) - 1) <= 0)
        return false;
    *command = (struct command){0};
    *pid = (int)parse_number(&next);
    for (size_t i = 0; *next > ' ' && i < sizeof(command->word) - 1; i++)
        command->word[i] = *next++;
    next += *next == ' ';
    for (size_t i = 0; i < ARRAY_LENGTH(command->arg); i++)
        command->arg[i] = parse_number(&next);
    return true;
}

static void hand_over(int pid, const struct command *command)
{
    const struct process *process = process_find(pid);

    if (process) {
        inboxes[process - processes].command = *command;
        wake_all(&inboxes[process - processes].reader);
    }
    lab_settle();
}

/* The run ends with the input. */
static void serve(void)
{
    struct command command;

    if (timekeeper)
        lab_settle();
    for (int pid; read_command(&pid, &command);) {
        if (pid != 0)
            hand_over(pid, &command);
        else if (lab_obey_calls(&command) || lab_obey_races(&command) ||
                 lab_obey_private(&command) || lab_obey_frames(&command))
            send_answer(0);
        else
            shutdown_refuse("the labs' driver has no command '%s'", command.word);
    }
    shutdown_now(0);
}

/* It may never let a program run. */
static void take_over(void)
{
    if (!link_enabled)
        shutdown_refuse("lab_script is for `faultline grade`, which sets it up");
    if (!timekeeper)
        serve();
    lab_start_directing();
    process_start_thread("grader", serve);
}

static void start(void)
{
    if (script)
        LISTEN(init_started, take_over);
}
OBSERVER(start);
