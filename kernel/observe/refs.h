/* Reference strings on the real MMU: one region whose frames are a small pool of their own. */
#pragma once

#include "mm/fault.h"

/* Before physical_open. Does nothing unless the command line has `refs_policy`. */
void refs_init(uint32_t ram_pages);

/* The fault path reports here. Other pools' faults and victims are ignored. */
void refs_count_fault(const struct fault *fault);
void refs_count_eviction(const struct frame *victim, bool written);

/* The page in a frame of the exact pool, numbered as the simulator numbers it. */
int32_t refs_page_in(const struct frame *frame);

/* The references run so far, which is the virtual time of an exact pool. */
uint32_t refs_time(void);
