#include "mm/unwritable.h"

#include "kernel/lib/log.h"
#include "mm/mapping.h"
#include "mm/object.h"
#include "mm/writeback.h"

/* Pages whose write has failed may keep one frame in so many. */
#define UNWRITABLE_SHARE 4

bool a_write_has_failed;

/* The last resort. The disk has older bytes, perhaps another file's, which nobody must see. */
static void lose_page(struct frame *frame)
{
    if (!frame->object->damaged)
        log_line("too many pages cannot be written; a file has lost some, and now gives errors");
    frame->object->damaged = true;
    frame_unmap(frame);
    frame_free(frame, false);
}

void objects_limit_unwritable(void)
{
    uint32_t unwritable = 0;

    a_write_has_failed = false;
    FRAME_FOR_EACH(frame) {
        struct frame *failed = frame;

        if (!object_is_file(frame->object) || !frame->write_failed || frame_is_kept(frame) ||
            ++unwritable <= frames_limit / UNWRITABLE_SHARE)
            continue;
        if ((frame->object->damaged || writeback(&failed, 1) < 0) && !frame_is_kept(frame))
            lose_page(frame);
    }
}
