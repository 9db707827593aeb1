/*
 * A short cut into a long reverse map. Nothing here sleeps, and nothing depends on it but speed.
 *
 * To leave its frame's list, a mapping needs the one before it. Near the front a search finds that.
 * Mappings further back have it noted, in a page beside their entry's page table, which has a place
 * for each entry and exists only while some are in use. So frames with few users cost no memory.
 */
#pragma once

#include "mm/mapping.h"

extern uint32_t back_link_pages; /* mostly there are none */

/* The mapping before this entry's, or NULL if it has to be searched for. */
struct mapping *back_link(const pte_t *entry);

/* A mapping has been put at the front of the frame's list. */
void back_links_after_push(const struct frame *frame);

void back_links_before_removal(const struct mapping *mapping);

/* The entry's mapping is moving to another entry. */
void back_link_drop(const pte_t *entry);
