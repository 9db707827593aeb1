/* The stages of a page fault, as places for a debugger to stop that no rewrite moves. */
#pragma once

struct frame;

enum stage {
    STAGE_REGION,    /* the region allows the access, and it is known where the page is */
    STAGE_FRAME,     /* a frame is needed */
    STAGE_VICTIM,    /* the policy has picked a victim */
    STAGE_WRITE_OUT, /* the victim is unmapped and, if it was dirty, written */
    STAGE_READ_IN,   /* the frame has been filled */
    STAGE_MAP,       /* the entry names the frame */
    STAGE_RESTART,   /* the instruction is about to run again */
    STAGE_REFUSED,   /* or it never will */
};

/* Does nothing. `frame` is the one that the stage is about, or NULL. */
void stage_reached(enum stage stage, const struct frame *frame);
