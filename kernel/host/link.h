/* The link to the host tool: packets on the second serial port. docs/host-link.md defines them. */
#pragma once

#include "kernel/lib/base.h"

enum link_packet {
    LINK_HELLO = 'H',
    LINK_STDOUT = 'O',
    LINK_STDERR = 'E',
    LINK_LOG = 'L',
    LINK_WANT_INPUT = 'R',
    LINK_COUNTER = 'C',
    LINK_REFERENCES = 'P',
    LINK_TRACE = 'T',
    LINK_MAILBOX = 'M',
    LINK_SETTINGS = 'S',
    LINK_EXIT = 'X',
    LINK_INPUT = 'I',
    LINK_QUIT = 'Q',
};

extern uint32_t link_enabled;

void link_init(void);

/* Use the mailbox for long packets, if the machine has one. Before physical_open. */
void link_open_mailbox(void);

/* Does not sleep: while the tool is not reading, the whole machine waits. */
void link_send(enum link_packet type, const void *payload, uint16_t size);

void link_send_counter(const char *name, uint64_t value);

/* Read the tool's standard input. Returns the bytes read, 0 at its end, or -EINTR. May sleep. */
int link_read(void *buffer, uint32_t size);

/* Whether that would not wait. If it would, the tool is asked for some. */
bool link_has_input(void);
