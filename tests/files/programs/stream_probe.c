/*
 * stream_probe random: print eight random bytes.
 * stream_probe input: copy standard input, which is not to block, with poll for every wait.
 */
#include <fcntl.h>
#include <poll.h>

#include "tests/support/check.h"

static void copy_input(void)
{
    char text[100];

    CHECK(fcntl(0, F_SETFL, O_NONBLOCK) == 0);
    for (int size = 1; size > 0;) {
        CHECK_EQUAL(poll(&(struct pollfd){0, POLLIN, 0}, 1, -1), 1);
        size = read(0, text, sizeof(text));
        CHECK(size >= 0 && write(1, text, size) == size);
    }
}

int main(int argc, char **argv)
{
    unsigned long long bytes;

    CHECK_EQUAL(argc, 2);
    if (strcmp(argv[1], "input") == 0) {
        copy_input();
        return 0;
    }
    CHECK_EQUAL(read(open("/dev/random", O_RDONLY), &bytes, sizeof(bytes)), sizeof(bytes));
    printf("%016llx\n", bytes);
    return 0;
}
