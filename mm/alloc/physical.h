/*
 * Physical memory: which pages of RAM are free. Nothing here sleeps.
 *
 * Users' frames are taken from the low end and the kernel's pages from the high end. So the frames
 * of a run with a limit are one unbroken stretch of the frame table, which the hand goes round.
 */
#pragma once

#include "kernel/lib/base.h"

struct boot_info;
struct frame;

/* Keeps the pointer. */
void physical_init(const struct boot_info *boot);

/* Zeroed whole pages that last for ever. Only between physical_init and physical_open. */
void *physical_boot_alloc(size_t size);

/* Make the frame table, and put all remaining RAM above the kernel on the free list. */
void physical_open(void);

/* Both return NULL if no page is free. */
struct frame *physical_take_for_user(void);
struct frame *physical_take_for_kernel(void);

void physical_give_back(struct frame *frame);

/* In pages. */
uint32_t physical_total(void);

extern uint32_t free_ram_pages;

static inline uint32_t physical_free(void)
{
    return free_ram_pages;
}

/* Whole, aligned pages (page_ops.asm). */
void page_zero(void *page);
void page_copy(void *target, const void *source);
