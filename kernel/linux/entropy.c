#include "kernel/linux/entropy.h"

#include "kernel/clock.h"
#include "kernel/lib/random.h"
#include "kernel/lib/string.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/current.h"
#include "mm/calls/usercopy.h"

enum {
    SYS_getrandom = 355
};

#define GRND_NONBLOCK 1
#define GRND_RANDOM   2
#define GRND_INSECURE 4

#define CHUNK 256 /* it divides a page */

static uint32_t pool[4];

/* Each word takes in its neighbour, so that after two rounds every bit depends on `value`. */
static void stir(uint32_t value)
{
    for (size_t i = 0; i < 2 * ARRAY_LENGTH(pool); i++) {
        uint32_t *word = &pool[i % ARRAY_LENGTH(pool)];

        value = *word += random_mix(value + 1);
    }
}

void entropy_fill(void *buffer, size_t size)
{
    stir(clock_unix_seconds());
    stir((uint32_t)clock_now());
    for (size_t done = 0; done < size; done += sizeof(pool)) {
        stir(done);
        memcpy((char *)buffer + done, pool, MIN(size - done, sizeof(pool)));
    }
}

void entropy_add(const void *buffer, size_t size)
{
    for (size_t i = 0; i < size; i++)
        stir(((const uint8_t *)buffer)[i]);
}

SYSCALL(getrandom)
{
    uint32_t size = MIN(arg[1], INT32_MAX), done = 0;
    uint8_t chunk[CHUNK];

    if ((arg[2] & ~(GRND_NONBLOCK | GRND_RANDOM | GRND_INSECURE)) ||
        ((arg[2] & GRND_RANDOM) && (arg[2] & GRND_INSECURE)))
        return -EINVAL;
    while (done < size && !process_is_killed(current)) {
        uint32_t piece = MIN(size - done, CHUNK - (arg[0] + done) % CHUNK);

        entropy_fill(chunk, piece);
        if (copy_to_user(arg[0] + done, chunk, piece))
            return (int)done ?: -EFAULT;
        done += piece;
    }
    return (int)done;
}
