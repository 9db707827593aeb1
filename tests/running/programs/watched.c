/* Hold pages in known states, for the live view: 10 written and 6 only read. */
#include <stdio.h>
#include <unistd.h>

enum {
    PAGE = 4096,
    WRITTEN = 10,
    READ = 6
};

static volatile char pages[WRITTEN + READ][PAGE] __attribute__((aligned(PAGE)));

int main(void)
{
    char key;

    puts("before");
    read(STDIN_FILENO, &key, 1);
    for (int page = 0; page < WRITTEN; page++)
        pages[page][0] = 1;
    for (int page = WRITTEN; page < WRITTEN + READ; page++)
        (void)pages[page][0];
    puts("after");
    return (int)read(STDIN_FILENO, &key, 1);
}
