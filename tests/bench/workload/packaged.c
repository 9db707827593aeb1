/* The workloads that run Debian's programs. Each holds up to twice as much data as fits. */
#include "tests/bench/workload/workload.h"

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define RECORDS   32768
#define LINES     98304
#define LINE_SIZE 256

/* Run a program with these descriptors as its input and output, and with no others. */
static void start(char *const argv[], int input, int output)
{
    if (start_child() != 0)
        return;
    dup2(input, STDIN_FILENO);
    dup2(output, STDOUT_FILENO);
    for (int other = STDERR_FILENO + 1; other < 16; other++)
        close(other);
    execve(argv[0], argv, (char *[]){"HOME=/", "PYTHONHASHSEED=0", NULL});
    err(1, "cannot run %s", argv[0]);
}

void run_python(void)
{
    char count[16];

    snprintf(count, sizeof(count), "%u", (unsigned)scaled(RECORDS));
    start((char *[]){"/usr/bin/python3", "-B", "records.py", count, NULL}, STDIN_FILENO,
          STDOUT_FILENO);
    await_child();
}

void run_sqlite(void)
{
    char count[48];

    snprintf(count, sizeof(count), ".parameter set @count %u", (unsigned)scaled(RECORDS));
    start((char *[]){"/usr/bin/sqlite3", "-bail", ":memory:", "PRAGMA temp_store = MEMORY", count,
                     ".read records.sql", NULL},
          STDIN_FILENO, STDOUT_FILENO);
    await_child();
}

/* A line is a key in hexadecimal, then a letter that follows from the key, many times. */
static void make_line(char line[LINE_SIZE], uint32_t key)
{
    memset(line, 'a' + key % 26, LINE_SIZE - 1);
    for (int digit = 0; digit < 8; digit++)
        line[digit] = "0123456789abcdef"[key >> (28 - 4 * digit) & 15];
    line[LINE_SIZE - 1] = '\n';
}

/* Its buffer is large enough for all the lines, so it pages and writes no temporary file. */
void run_gnusort(void)
{
    char line[LINE_SIZE], expected[LINE_SIZE], buffer_size[16];
    uint32_t seed = 1, sum = 0, last = 0;
    int unsorted[2], sorted[2];

    if (pipe(unsorted) < 0 || pipe(sorted) < 0)
        err(1, "cannot make a pipe");
    snprintf(buffer_size, sizeof(buffer_size), "-S%uK", (unsigned)scaled(LINES) / 2);
    start((char *[]){"/usr/bin/sort", buffer_size, NULL}, unsorted[0], sorted[1]);
    close(unsorted[0]);
    close(sorted[1]);

    FILE *to_sort = fdopen(unsorted[1], "w"), *from_sort = fdopen(sorted[0], "r");

    setvbuf(to_sort, NULL, _IOFBF, 4 * sizeof(struct page));
    setvbuf(from_sort, NULL, _IOFBF, 4 * sizeof(struct page));
    for (uint32_t left = scaled(LINES); left > 0; left--) {
        uint32_t key = random_word(&seed);

        sum += key;
        make_line(line, key);
        fwrite(line, LINE_SIZE, 1, to_sort);
    }
    fclose(to_sort);
    while (fread(line, LINE_SIZE, 1, from_sort) == 1) {
        char digits[9] = "";
        uint32_t key = strtoul(memcpy(digits, line, 8), NULL, 16);

        make_line(expected, key);
        if (key < last || memcmp(line, expected, LINE_SIZE) != 0)
            errx(1, "wrong data from sort");
        sum -= last = key;
    }
    await_child();
    if (sum != 0)
        errx(1, "wrong data: sort has lost a line");
}
