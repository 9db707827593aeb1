#include "kernel/lib/format.h"

#include "kernel/lib/string.h"

struct output {
    char *next;
    char *last; /* kept for the NUL */
};

struct field {
    size_t width;
    char padding;
    bool left;
};

static void put(struct output *output, char c)
{
    if (output->next < output->last)
        *output->next++ = c;
}

static void put_text(struct output *output, const char *text, struct field field)
{
    size_t length = strlen(text);

    for (; !field.left && length < field.width; length++)
        put(output, field.padding);
    while (*text)
        put(output, *text++);
    for (; length < field.width; length++)
        put(output, ' ');
}

static void put_number(struct output *output, uint64_t value, char conversion, struct field field)
{
    char digits[24];
    char *first = &digits[sizeof(digits) - 1];
    unsigned base = conversion == 'x' ? 16 : 10;
    bool negative = conversion == 'd' && (int64_t)value < 0;

    if (negative)
        value = -value;
    *first = '\0';
    do {
        *--first = "0123456789abcdef"[value % base];
        value /= base;
    } while (value);
    if (negative)
        *--first = '-';
    put_text(output, first, field);
}

static const char *parse_field(const char *pattern, struct field *field)
{
    field->left = *pattern == '-';
    pattern += field->left;
    field->padding = *pattern == '0' ? '0' : ' ';
    for (field->width = 0; *pattern >= '0' && *pattern <= '9'; pattern++)
        field->width = field->width * 10 + (*pattern - '0');
    return pattern;
}

size_t format_list(char *buffer, size_t capacity, const char *pattern, va_list values)
{
    struct output output = {buffer, buffer + capacity - 1};

    for (; *pattern; pattern++) {
        struct field field;

        if (*pattern != '%' || *++pattern == '%') {
            put(&output, *pattern);
            continue;
        }
        pattern = parse_field(pattern, &field);
        if (*pattern == 's') {
            put_text(&output, va_arg(values, const char *), field);
        } else if (*pattern == 'c') {
            put(&output, (char)va_arg(values, int));
        } else if (*pattern == 'l') {
            pattern += 2;
            put_number(&output, va_arg(values, uint64_t), *pattern, field);
        } else {
            uint32_t value = va_arg(values, uint32_t);

            put_number(&output, *pattern == 'd' ? (int32_t)value : (int64_t)value, *pattern, field);
        }
    }
    *output.next = '\0';
    return output.next - buffer;
}

size_t format(char *buffer, size_t capacity, const char *pattern, ...)
{
    va_list values;

    va_start(values, pattern);
    size_t length = format_list(buffer, capacity, pattern, values);
    va_end(values);
    return length;
}
