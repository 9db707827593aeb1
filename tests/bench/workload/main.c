/* Chooses a workload, and marks its start and end so that the host's clock can time it. */
#include "tests/bench/workload/workload.h"

#include <err.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

static const struct workload {
    const char *name;
    void (*run)(void);
} workloads[] = {
    {"seq", run_seq},           {"random", run_random},
    {"hotcold", run_hotcold},   {"sort", run_sort},
    {"parallel", run_parallel}, {"zero", run_zero},
    {"fork", run_fork},         {"js", run_js},
    {"scan", run_scan},         {"python", run_python},
    {"sqlite", run_sqlite},     {"gnusort", run_gnusort},
};

static double scale = 1;

uint32_t scaled(uint32_t count)
{
    return count * scale;
}

void *map_pages(uint32_t count)
{
    void *pages = mmap(NULL, count * sizeof(struct page), PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (pages == MAP_FAILED)
        err(1, "cannot map %u pages", (unsigned)count);
    return pages;
}

pid_t start_child(void)
{
    pid_t child = fork();

    if (child < 0)
        err(1, "cannot start a process");
    return child;
}

void await_child(void)
{
    int status;

    if (wait(&status) < 0 || status != 0)
        errx(1, "a child process failed");
}

static void mark(const char *line)
{
    if (write(STDOUT_FILENO, line, strlen(line)) < 0)
        err(1, "cannot write");
}

/* Stand still while the host reads its disk counts. It answers with a newline. */
static void await_host(void)
{
    char answer;

    if (read(STDIN_FILENO, &answer, 1) != 1)
        errx(1, "--pause needs a newline on standard input for each pause");
}

static const struct workload *find_workload(const char *name)
{
    for (size_t i = 0; i < sizeof(workloads) / sizeof(workloads[0]); i++) {
        if (strcmp(name, workloads[i].name) == 0)
            return &workloads[i];
    }
    errx(2, "no workload is called '%s'; `faultline bench --help` lists them", name);
}

static double parse_scale(const char *text)
{
    char *end;
    double value = strtod(text, &end);

    if (*end || !(value >= 0.02 && value <= 16))
        errx(2, "'%s' is not a scale from 0.02 to 16", text);
    return value;
}

int main(int argc, char **argv)
{
    bool pausing = argc > 1 && strcmp(argv[1], "--pause") == 0;

    argc -= pausing;
    argv += pausing;
    if (argc < 2 || argc > 3)
        errx(2, "usage: workload [--pause] NAME [SCALE]");

    const struct workload *workload = find_workload(argv[1]);

    if (argc == 3)
        scale = parse_scale(argv[2]);
    mark("start\n");
    if (pausing)
        await_host();
    workload->run();
    mark("end\n");
    if (pausing)
        await_host();
    return 0;
}
