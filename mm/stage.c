#include "mm/stage.h"

/* On a page of their own, since QEMU slows every access to a page that is watched. */
_Alignas(PAGE_SIZE) const volatile uint8_t stage_tripwires[PAGE_SIZE];
