#include "kernel/lib/tunable.h"

#include "kernel/lib/string.h"

/* The linker defines these around the section. */
extern const struct tunable *const tunables_start[] __asm__("__start_tunables");
extern const struct tunable *const tunables_end[] __asm__("__stop_tunables");

const struct tunable *tunable_at(size_t n)
{
    return tunables_start + n < tunables_end ? tunables_start[n] : NULL;
}

const struct tunable *tunable_find(const char *key)
{
    for (size_t n = 0; tunable_at(n); n++)
        if (strcmp(tunable_at(n)->key, key) == 0)
            return tunable_at(n);
    return NULL;
}

static bool set_choice(const struct tunable *tunable, const char *value)
{
    for (uint32_t i = 0; tunable->choices[i]; i++) {
        if (strcmp(tunable->choices[i], value) == 0) {
            *tunable->number = i;
            return true;
        }
    }
    return false;
}

static bool set_number(const struct tunable *tunable, const char *value)
{
    uint64_t number = 0;

    do {
        if (*value < '0' || *value > '9')
            return false;
        number = number * 10 + (uint64_t)(*value - '0');
        if (number > tunable->most)
            return false;
    } while (*++value);
    if (number < tunable->least)
        return false;
    *tunable->number = (uint32_t)number;
    return true;
}

bool tunable_set(const struct tunable *tunable, const char *value)
{
    if (tunable->text) {
        *tunable->text = value;
        return true;
    }
    return tunable->choices ? set_choice(tunable, value) : set_number(tunable, value);
}
