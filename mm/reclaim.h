/*
 * Getting a frame when there may be none: eviction, and as a last resort killing.
 *
 * The policy of pool_to_shrink names the victim. Evicting it keeps these rules, whatever else runs
 * meanwhile:
 *   - No entry can reach the page while it is written, and no byte is lost if that write fails.
 *     The page then stays, dirty, unless it has lost its last user, and another victim is tried.
 *   - A clean page is never written: its slot, its object or a zero fill gives it back.
 *   - Afterwards each entry that had the page names its slot, or is empty if it has none.
 *
 * With no victim, a process waits as long as some frame will come free unaided (see progress.h).
 * Only then is somebody killed. A process that has been killed stops asking.
 *
 * It counts evictions, and as clean_evictions those that needed no write.
 */
#pragma once

#include "mm/frame.h"

/*
 * A pinned frame of this pool, for the page `identity`. NULL if the process has been killed, as it
 * may be here for lack of memory. The caller holds no lock and no pin. May sleep.
 */
struct frame *frame_alloc(struct pool *pool, uint64_t identity);

/*
 * Evict until pool_has_room, and no further. It keeps the limit of unwritable.h as it goes. False
 * if there is no room, and the process has been killed or only killing would help. May sleep.
 */
bool reclaim_for_pool(struct pool *pool);

/*
 * Try to evict one page so that `needy` (or, if NULL, anyone) has room, or wait for one that soon
 * can be. False if neither is possible. May sleep.
 */
bool reclaim_one(struct pool *needy);

/*
 * Kill the largest process, and wake it if it waits for a frame. Unless that is the caller, sleep
 * until something is freed. The caller holds no lock: the process might need it before it can die.
 */
void reclaim_by_killing(void);

/* The rest is private. reclaim_for_pool first lets the page-out daemon try (fast_paths.h). */

/*
 * Ask the policy of pool_to_shrink for a victim, after swap_recover_slots has made what room it
 * can. NULL if no frame is evictable.
 */
struct frame *reclaim_pick_victim(struct pool *needy);

/*
 * Unmap and free a victim that is clean, perhaps because it was just `written`. It does the
 * counting.
 */
void reclaim_finish(struct frame *victim, bool written);
