#include "kernel/proc/arguments.h"

#include "kernel/abi/errors.h"
#include "kernel/lib/string.h"
#include "mm/alloc/heap.h"
#include "mm/calls/usercopy.h"
#include "mm/reserve.h"
#include "mm/space.h"

int arguments_append(struct arguments *arguments, const char *bytes, uint32_t size)
{
    uint32_t pointers = arguments->count + arguments->environment_count + 1;

    if (arguments->size + size + pointers * sizeof(vaddr_t) > ARGUMENTS_MAX)
        return -E2BIG;
    for (uint32_t i = 0; i < size; i++) {
        char **page = &arguments->pages[arguments->size / PAGE_SIZE];

        if (!*page) {
            reclaim_for_kernel(1);
            *page = heap_alloc(PAGE_SIZE);
            if (!*page)
                return -ENOMEM;
        }
        *arguments_byte(arguments, arguments->size++) = bytes[i];
    }
    return 0;
}

/* No argument may follow a string of the environment. */
static bool may_raise(const struct arguments *arguments, const uint32_t *count)
{
    return count == &arguments->environment_count ||
           (count == &arguments->count && arguments->environment_count == 0);
}

int arguments_add(struct arguments *arguments, const char *string, uint32_t *count)
{
    ASSERT(may_raise(arguments, count));

    int error = arguments_append(arguments, string, strlen(string) + 1);

    (*count)++;
    return error;
}

static int append_from_user(struct arguments *arguments, vaddr_t string)
{
    char piece[128];
    int length;

    while ((length = copy_string_from_user(piece, string, sizeof(piece))) == -ENAMETOOLONG) {
        int error = arguments_append(arguments, piece, sizeof(piece));

        if (error < 0)
            return error;
        string += sizeof(piece);
    }
    return length < 0 ? length : arguments_append(arguments, piece, length + 1);
}

int arguments_add_from_user(struct arguments *arguments, vaddr_t array, uint32_t *count)
{
    ASSERT(may_raise(arguments, count));
    for (; array; array += sizeof(vaddr_t)) {
        vaddr_t string;

        if (copy_from_user(&string, array, sizeof(string)) < 0)
            return -EFAULT;
        if (!string)
            break;

        int error = append_from_user(arguments, string);

        if (error < 0)
            return error;
        (*count)++;
    }
    return 0;
}

/* Writes words upwards through user memory, and remembers a failure. */
struct stack_writer {
    vaddr_t next;
    int error;
};

static void put_word(struct stack_writer *writer, uint32_t word)
{
    if (writer->error == 0)
        writer->error = copy_to_user(writer->next, &word, sizeof(word));
    writer->next += sizeof(word);
}

/* From the stack pointer up: argc, argv, 0, the environment, 0, the auxiliary vector, strings. */
int arguments_push(const struct arguments *arguments, struct space *space, vaddr_t *stack_pointer)
{
    const uint32_t counts[] = {arguments->count, arguments->environment_count};
    vaddr_t ends[ARRAY_LENGTH(counts)];
    uint32_t words = 1 + counts[0] + 1 + counts[1] + 1 + 2 * AUXILIARY_MAX;
    vaddr_t strings = USER_END - arguments->size;
    uint32_t position = 0;

    *stack_pointer = (strings - words * sizeof(uint32_t)) & ~15u;

    struct stack_writer writer = {.next = *stack_pointer};

    put_word(&writer, arguments->count);
    for (size_t array = 0; array < ARRAY_LENGTH(counts); array++) {
        for (uint32_t i = 0; i < counts[array]; i++) {
            put_word(&writer, strings + position);
            while (*arguments_byte(arguments, position++))
                continue;
        }
        put_word(&writer, 0);
        ends[array] = strings + position;
    }
    if (writer.error == 0)
        writer.error =
            copy_to_user(writer.next, arguments->auxiliary, sizeof(arguments->auxiliary));
    for (position = 0; position < arguments->size && writer.error == 0; position += PAGE_SIZE)
        writer.error = copy_to_user(strings + position, arguments_byte(arguments, position),
                                    MIN(PAGE_SIZE, arguments->size - position));

    /* Only now, since another process may have looked there while we slept. */
    space->arguments_start = strings;
    space->environment_start = ends[0];
    space->environment_end = ends[1];
    return writer.error;
}

void arguments_free(struct arguments *arguments)
{
    for (size_t i = 0; i < ARRAY_LENGTH(arguments->pages); i++)
        heap_free(arguments->pages[i]);
}
