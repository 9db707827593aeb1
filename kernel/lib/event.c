#include "kernel/lib/event.h"

/* The linker gathers every OBSERVER between these two. */
extern void (*const observers_first[])(void) __asm__("__start_observers");
extern void (*const observers_end[])(void) __asm__("__stop_observers");

struct listeners listeners;

void observers_start(void)
{
    for (size_t n = 0; observers_first + n < observers_end; n++)
        observers_first[n]();
}
