/*
 * What read-ahead may know and do. miss.c has the means, and read_ahead.c makes the choices.
 *
 * A miss is a page that a process needs, and that has to come from swap or from a file. Other pages
 * of its region (for read and write, of its file) are named by their distance from it: 1 is the
 * next page up, and -1 the next one down.
 *
 * Only what says so sleeps. Meanwhile other processes read, evict and truncate pages, take frames,
 * and have misses of their own. Whatever was learnt of pages and frames may be false afterwards.
 */
#pragma once

#include "kernel/block.h"  /* BLOCK_MAX_PAGES */
#include "mm/fast/batch.h" /* batch_size */
#include "mm/frame.h"      /* frames_available, frame_unpin */

struct miss;

/*
 * Read any pages that are worth it, and leave no frame pinned. If the missing page is not among
 * them, or its read fails, the kernel goes on to read that page alone. May sleep.
 *
 * `page` identifies it: neighbours differ by one, and the pages of another process or file by far
 * more than any distance. `sequential` says that the program has promised to go upwards here.
 */
void read_ahead_on_miss(struct miss *miss, uint64_t page, bool sequential);

/*
 * Whether there is a page at this distance that needs reading: one that is on a disk, and neither
 * in memory nor on its way there. If so, `*place` is its slot in swap, or its index in its file.
 */
bool miss_locate(const struct miss *miss, int32_t distance, uint32_t *place);

/*
 * Evict a batch of pages or so, in the hope that frames_available() will reach `frames`. It may
 * never do so, however often this is called. May sleep.
 */
void miss_make_room(struct miss *miss, uint32_t frames);

/* One of the frames_available(), which must not be 0, pinned, for the page at this distance. */
struct frame *miss_take_frame(const struct miss *miss, int32_t distance);

/*
 * Fill 1 to BLOCK_MAX_PAGES of those frames with one request. Each of their pages must need reading
 * now, and have the place after that of the one before it, also in a run that goes down. The frames
 * stay pinned. Unpinning then leaves a page in its cache, and frees a frame that was not filled.
 * Returns 0 or -EIO. Sleeps.
 */
int miss_read(struct miss *miss, struct frame *frames[], uint32_t count);
