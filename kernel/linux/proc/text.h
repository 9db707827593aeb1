/*
 * The text of an open file in /proc, made a page at a time as it is read.
 *
 * Each page is made without a sleep, so its figures belong to one moment. Between two pages the
 * process may change or exit, so all that is kept of it is a pid, and an address to go on from.
 */
#pragma once

#include "kernel/proc/process.h"

#define TEXT_PATH_MAX   1024 /* a longer path is not shown */
#define TEXT_RECORD_MAX 2048 /* what is said of one region, with its path */

struct text {
    uint32_t position; /* of these bytes in the file */
    uint32_t length;
    vaddr_t resume_at; /* where a list of regions goes on in the next page, or 0 */
    char bytes[PAGE_SIZE - 3 * sizeof(uint32_t)];
};

/* Makes one page. `process` is NULL for a file about the whole machine. It does not sleep. */
typedef void describer(struct text *text, struct process *process);

/* Read the file of `pid`, or with 0 of the machine. Returns the bytes read or -errno. */
int text_read(struct text *text, describer *describe, int pid, uint32_t position, void *buffer,
              uint32_t size);

void print(struct text *text, const char *pattern, ...) PRINTF_LIKE(2, 3);

/* A line such as "MemFree:  64 kB", with its number ending at `column`. */
void print_pages(struct text *text, const char *label, uint32_t column, uint32_t pages);
void print_kib(struct text *text, const char *label, uint32_t column, uint32_t kib);

/* Add spaces until the text is `length` long. */
void pad_to(struct text *text, uint32_t length);

/* The process that /proc shows under this pid, which may be init. Or NULL. */
struct process *shown_process(int pid);

/* Its space, even while a child of vfork has that. NULL if it has none. Accepts NULL. */
struct space *shown_space(const struct process *process);
