/* The background writer, for policies that clean pages before they pick them. */
#pragma once

/* Do the writes that the policy has asked for with frame_start_write, and count them. May sleep. */
void writeback_wanted(void);

/* Start the kernel thread that does them in the background. */
void writeback_start_daemon(void);
