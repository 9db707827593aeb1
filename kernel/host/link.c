#include "kernel/host/link.h"

#include "drivers/pci.h"
#include "drivers/pic.h"
#include "drivers/serial.h"
#include "kernel/abi/errors.h"
#include "kernel/fs/fs.h"
#include "kernel/host/shutdown.h"
#include "kernel/lib/format.h"
#include "kernel/lib/string.h"
#include "kernel/lib/tunable.h"
#include "kernel/panic.h"
#include "kernel/proc/signal.h"
#include "kernel/timekeeper.h"
#include "mm/alloc/kernel_map.h"

#define LINK_VERSION "1"
#define HEADER_SIZE  3

/* The serial line costs microseconds a byte, so a longer packet goes into shared memory. */
#define SHORT_PAYLOAD 16
#define BOXES         16 /* the first is for the tool's packets */

struct box {
    volatile uint8_t type; /* the tool clears it when it has taken the packet */
    uint16_t size;
    uint8_t payload[64 * KIB - HEADER_SIZE];
} PACKED;

static struct box *mailbox;

uint32_t link_enabled;
TUNABLE(link_enabled, "link", 0, 1);

/* What is left of the packet going out, so that a panic or an NMI in the middle can finish it. */
static struct serial_output outgoing_header, outgoing_payload;

/* The packet coming in. */
static uint8_t incoming[HEADER_SIZE + PAGE_SIZE];
static uint32_t received;

/* Standard input that has arrived and not been read. */
static struct {
    uint8_t bytes[PAGE_SIZE];
    uint32_t size;
    enum {
        INPUT_NONE,
        INPUT_ASKED,
        INPUT_ARRIVED
    } state;
    struct wait_queue readers;
} input = {.readers = WAIT_QUEUE_INIT(input.readers, "input")};

static void finish_sending(void)
{
    serial_send(COM2, &outgoing_header);
    serial_send(COM2, &outgoing_payload);
}

static void send_on_line(enum link_packet type, const void *payload, uint16_t size)
{
    uint8_t header[HEADER_SIZE] = {type, size & 0xff, size >> 8};

    finish_sending();
    outgoing_header = (struct serial_output){header, header + HEADER_SIZE};
    outgoing_payload = (struct serial_output){payload, (const uint8_t *)payload + size};
    finish_sending();
}

void link_send(enum link_packet type, const void *payload, uint16_t size)
{
    static uint8_t number;

    if (!mailbox || size <= SHORT_PAYLOAD || size > sizeof(mailbox->payload)) {
        send_on_line(type, payload, size);
        return;
    }
    number = number % (BOXES - 1) + 1;

    struct box *box = &mailbox[number];

    while (box->type != 0)
        continue;
    memcpy(box->payload, payload, size);
    box->size = size;
    box->type = type;
    send_on_line(LINK_MAILBOX, &(uint8_t){number}, 1);
}

void link_send_counter(const char *name, uint64_t value)
{
    char text[64];

    link_send(LINK_COUNTER, text, format(text, sizeof(text), "%s %llu", name, value));
}

static void handle_packet(enum link_packet type, const uint8_t *payload, uint32_t size)
{
    if (type == LINK_INPUT) {
        memcpy(input.bytes, payload, size);
        input.size = size;
        input.state = INPUT_ARRIVED;
        wake_all(&input.readers);
        if (poll_wake)
            poll_wake();
    } else if (type == LINK_QUIT) {
        int status = 0;

        for (uint32_t i = 0; i < size; i++)
            status = status * 10 + (payload[i] - '0');
        if (status == EXIT_TIME_OUT)
            panic_report_processes();
        shutdown_request(status);
    }
}

static void link_interrupt(void)
{
    for (int byte; (byte = serial_receive(COM2)) >= 0;) {
        ASSERT(received < sizeof(incoming));
        incoming[received++] = byte;

        uint32_t size = incoming[1] | incoming[2] << 8;

        if (received == HEADER_SIZE + size) {
            if (incoming[0] == LINK_MAILBOX)
                handle_packet(mailbox->type, mailbox->payload, mailbox->size);
            else
                handle_packet(incoming[0], incoming + HEADER_SIZE, size);
            received = 0;
        }
    }
}

/* Ask the tool for input, unless that is done. Under a timekeeper it takes no time to come. */
static bool fetch_input(uint32_t size)
{
    char text[8];

    if (input.state == INPUT_NONE) {
        link_send(LINK_WANT_INPUT, text, format(text, sizeof(text), "%u", MIN(size, PAGE_SIZE)));
        input.state = INPUT_ASKED;
    }
    while (input.state == INPUT_ASKED && timekeeper && !current->killed_by &&
           shutdown_requested() < 0)
        timekeeper->stand_still(&input.readers);
    return input.state == INPUT_ARRIVED;
}

bool link_has_input(void)
{
    return fetch_input(PAGE_SIZE);
}

int link_read(void *buffer, uint32_t size)
{
    while (!fetch_input(size))
        if (sleep_interruptible(&input.readers, 0) < 0)
            return -EINTR;
    size = MIN(size, input.size);
    memcpy(buffer, input.bytes, size);
    input.size -= size;
    memmove(input.bytes, input.bytes + size, input.size);
    if (input.size == 0)
        input.state = INPUT_NONE;
    return (int)size;
}

void link_init(void)
{
    if (!link_enabled)
        return;
    serial_init(COM2);
    pic_register(IRQ_COM2, link_interrupt);
    link_send(LINK_HELLO, LINK_VERSION, strlen(LINK_VERSION));
}

void link_open_mailbox(void)
{
    paddr_t memory = link_enabled ? pci_find_shared_memory() : (paddr_t){0};

    if (!memory.value)
        return;
    mailbox = kernel_map_device(memory, BOXES * sizeof(struct box));
    link_send(LINK_MAILBOX, "", 0);
}
