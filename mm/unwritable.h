/*
 * The limit on pages that their files will not take.
 *
 * Such a page is dirty and has nowhere to go, so no policy can pick it, and a dead disk could fill
 * memory with them. Up to a quarter of the frames may stay so. Each page beyond that is tried once
 * more and then dropped, which leaves its object `damaged`.
 */
#pragma once

#include "kernel/lib/base.h"

/* Set by whoever sees an object's write fail. */
extern bool a_write_has_failed;

/* Enforce the limit, and clear that flag. May sleep. */
void objects_limit_unwritable(void);
