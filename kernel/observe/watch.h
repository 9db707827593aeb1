/*
 * The live view: a map of the frames above the console's text, on the screen and on the serial
 * terminal alike. It only reads the pager's state. Nothing here sleeps.
 */
#pragma once

void watch_toggle(void);

/* Give the terminal its whole screen back. */
void watch_close(void);

/* Called at each timer tick. */
void watch_tick(void);
