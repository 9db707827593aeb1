/*
 * stream_probe random: print eight random bytes.
 * stream_probe input: copy standard input, which is not to block, with poll for every wait.
 * stream_probe keys: turn the echo and the editing of lines off, and print the codes of four keys.
 */
#include <fcntl.h>
#include <poll.h>
#include <termios.h>

#include "tests/support/check.h"

static void print_random(void)
{
    unsigned long long bytes;

    CHECK_EQUAL(read(open("/dev/random", O_RDONLY), &bytes, sizeof(bytes)), sizeof(bytes));
    printf("%016llx\n", bytes);
}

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

static void print_keys(void)
{
    struct termios settings;
    char key;

    CHECK(tcgetattr(0, &settings) == 0 && settings.c_cc[VEOF] == 4);
    settings.c_lflag &= ~(ICANON | ECHO);
    CHECK(tcsetattr(0, TCSANOW, &settings) == 0 && tcgetattr(0, &settings) == 0);
    CHECK(!(settings.c_lflag & (ICANON | ECHO)) && write(1, "ready", 5) == 5);
    for (int i = 0; i < 4 && read(0, &key, 1) == 1; i++)
        printf(" %d", key);
    printf(" done\n");
}

int main(int argc, char **argv)
{
    CHECK_EQUAL(argc, 2);
    if (strcmp(argv[1], "input") == 0)
        copy_input();
    else if (strcmp(argv[1], "keys") == 0)
        print_keys();
    else
        print_random();
    return 0;
}
