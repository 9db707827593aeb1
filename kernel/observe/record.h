/*
 * Recording the pages that programs touch, for `run --record-refs`. Nothing here sleeps, and all of
 * it does nothing unless the command line has `record_refs=1`.
 */
#pragma once

#include "mm/fault.h"

/* The fault has been resolved. */
void record_reference(const struct fault *fault);

/* The page is being given back, or replaced by a copy. */
void record_release(const struct space *space, vaddr_t address);

/* Hide every page in the window. Call before a space is copied or destroyed. */
void record_close_window(void);

/* Send the tool what has not been sent yet. */
void record_flush(void);
