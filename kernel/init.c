#include "kernel/init.h"

#include "kernel/abi/errors.h"
#include "kernel/console.h"
#include "kernel/fs/fs.h"
#include "kernel/host/link.h"
#include "kernel/host/shutdown.h"
#include "kernel/lib/counters.h"
#include "kernel/lib/event.h"
#include "kernel/lib/log.h"
#include "kernel/lib/string.h"
#include "kernel/lib/tunable.h"
#include "kernel/proc/exec.h"
#include "kernel/proc/scheduler.h"
#include "kernel/proc/signal.h"
#include "kernel/swap_probe.h"
#include "mm/alloc/heap.h"
#include "mm/frame.h"

enum {
    STDIO_CONSOLE,
    STDIO_LINK
};

static uint32_t stdio;
TUNABLE_CHOICE(stdio, "stdio", "console", "link");

static uint32_t terminals;
TUNABLE(terminals, "tty", 0, 7);

static const struct command_line *command_line;

static int write_stdout(const void *buffer, uint32_t size)
{
    link_send(LINK_STDOUT, buffer, size);
    return (int)size;
}

static int write_stderr(const void *buffer, uint32_t size)
{
    link_send(LINK_STDERR, buffer, size);
    return (int)size;
}

static int open_standard_streams(struct files *files)
{
    static const struct stream console = {.read = console_read,
                                          .write = console_write,
                                          .has_input = console_has_input,
                                          .terminal = true};
    static struct stream over_link[3] = {{.read = link_read, .has_input = link_has_input},
                                         {.write = write_stdout},
                                         {.write = write_stderr}};
    int error = 0;

    for (size_t i = 0; i < ARRAY_LENGTH(over_link) && error >= 0; i++) {
        over_link[i].terminal = terminals & 1 << i;
        error = files_open_stream(files, stdio == STDIO_LINK ? &over_link[i] : &console);
    }
    return MIN(error, 0);
}

/* Runs in the first user process. */
static void exec_first_program(void)
{
    const char *const environment[] = {command_line_path(), "HOME=/"};
    const char *word = command_line->words;
    const char *problem = NULL;
    struct arguments arguments = {0};

    current->files = files_create();

    int error = current->files ? open_standard_streams(current->files) : -ENOMEM;

    for (uint32_t i = 0; i < command_line->word_count && error == 0; i++, word += strlen(word) + 1)
        error = arguments_add(&arguments, word, &arguments.count);
    for (size_t i = 0; i < ARRAY_LENGTH(environment) && error == 0; i++)
        error = arguments_add(&arguments, environment[i], &arguments.environment_count);
    if (error == 0)
        error = exec(command_line->words, &arguments, &problem);
    arguments_free(&arguments);
    if (error == 0)
        return;

    if (problem)
        log_line("cannot run %s: %s", command_line->words, problem);
    else if (error == -ENOENT)
        log_line("cannot run %s: there is no such file", command_line->words);
    else if (error == -ENOMEM)
        log_line("cannot run %s: there is no memory for it", command_line->words);
    else
        log_line("cannot run %s: error %d", command_line->words, -error);
    process_exit(STATUS_EXITED(error == -ENOENT ? EXIT_NOT_FOUND : EXIT_NOT_RUNNABLE));
}

static int shell_status(int wait_status)
{
    int signal = wait_status & 0x7f;

    return signal ? 128 + signal : wait_status >> 8;
}

/* Returns when no process is left. Once the run is to end, those still alive are killed. */
static void reap_children(const struct process *first)
{
    struct process *child;
    int error;

    while ((error = process_find_exited(-1, &child)) != -ECHILD) {
        if (error == 0) {
            if (child == first)
                shutdown_request(shell_status(child->exit_status));
            process_destroy(child);
            continue;
        }
        if (shutdown_requested() >= 0)
            signal_send_to_all(SIGKILL, NULL);
        sleep_on(&current->child_exited);
    }
}

/* Count the tables themselves, which is independent of the totals that the code keeps. */
static void count_leaks(size_t heap_at_boot)
{
    while (frames_in_brief_use())
        frame_wait();
    FRAME_FOR_EACH(frame)
        counters.frames_leaked++;
    counters.slots_leaked = slots_count_referenced();
    counters.kernel_bytes_leaked = heap_in_use() - heap_at_boot;
}

static void run_init(void)
{
    NOTIFY(init_started);

    size_t heap_at_boot = heap_in_use();
    struct process *first;

    if (stdio == STDIO_LINK && !link_enabled)
        shutdown_refuse("stdio=link needs link=1");
    if (!link_enabled) /* or else the tool has looked at the disk */
        slots_limit(swap_probe());
    if (fs_mount() < 0)
        shutdown_now(EXIT_WRONG_CALL);
    if (process_create(exec_first_program, &first) < 0)
        shutdown_refuse("there is no memory for the first process; give the machine more RAM");
    scheduler_make_ready(first);
    reap_children(first);
    fs_unmount();
    count_leaks(heap_at_boot);
    shutdown_now(shutdown_requested());
}

void init_start(const struct command_line *line)
{
    command_line = line;
    process_start_thread("init", run_init);
}
