#include "mm/stage.h"

void stage_reached(enum stage stage, const struct frame *frame)
{
    __asm__ volatile("" : : "g"(stage), "g"(frame));
}
