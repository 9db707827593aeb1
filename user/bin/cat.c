/* cat: copy files, or the standard input, to the standard output. */
#include "user/bin/utility.h"

#include <fcntl.h>

static bool show(const char *path)
{
    int fd = strcmp(path, "-") == 0 ? dup(STDIN_FILENO) : open(path, O_RDONLY);
    bool done = false;

    if (fd < 0) {
        warn("%s", path);
        return false;
    }
    if (same_regular_file(fd, STDOUT_FILENO))
        warnx("%s is also the output, and would grow without end", path);
    else
        done = copy_data(fd, path, STDOUT_FILENO, "cannot write the output");
    close(fd);
    return done;
}

int main(int argc, char **argv)
{
    bool done = argc > 1 || show("-");

    for (int i = 1; i < argc; i++)
        done &= show(argv[i]);
    return done ? 0 : FAILED;
}
