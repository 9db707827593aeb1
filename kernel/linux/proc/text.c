#include "kernel/linux/proc/text.h"

#include "kernel/abi/errors.h"
#include "kernel/lib/format.h"
#include "kernel/lib/string.h"

int text_read(struct text *text, describer *describe, int pid, uint32_t position, void *buffer,
              uint32_t size)
{
    struct process *process = shown_process(pid);
    bool start_again = position == 0 || position < text->position || text->length == 0;

    if (start_again)
        text->position = text->length = text->resume_at = 0;
    while (position - text->position >= text->length) {
        if (!start_again && !text->resume_at)
            return 0;
        if (pid && !process)
            return -ESRCH;
        start_again = false;
        text->position += text->length;
        text->length = 0;
        describe(text, process);
    }
    size = MIN(size, text->position + text->length - position);
    memcpy(buffer, text->bytes + (position - text->position), size);
    return (int)size;
}

void print(struct text *text, const char *pattern, ...)
{
    va_list values;

    va_start(values, pattern);
    text->length += format_list(text->bytes + text->length, sizeof(text->bytes) - text->length,
                                pattern, values);
    va_end(values);
}

void pad_to(struct text *text, uint32_t length)
{
    while (text->length < MIN(length, sizeof(text->bytes) - 1))
        print(text, " ");
}

void print_kib(struct text *text, const char *label, uint32_t column, uint32_t kib)
{
    uint32_t line = text->length;

    print(text, "%s", label);
    pad_to(text, line + column - 8);
    print(text, "%8u kB\n", kib);
}

void print_pages(struct text *text, const char *label, uint32_t column, uint32_t pages)
{
    print_kib(text, label, column, pages * (PAGE_SIZE / KIB));
}

struct process *shown_process(int pid)
{
    struct process *process = pid == init_process->pid ? init_process : process_find(pid);

    return process && process->state != PROCESS_NEW ? process : NULL;
}

struct space *shown_space(const struct process *process)
{
    if (!process || process->space)
        return process ? process->space : NULL;
    PROCESS_FOR_EACH(holder) {
        for (const struct process *lender = holder->lender; lender; lender = lender->lender)
            if (lender == process && holder->space)
                return holder->space;
    }
    return NULL;
}
