/* cp: copy files. */
#include "user/bin/utility.h"

#include <fcntl.h>

/* The target is emptied only once it is known not to be the source. */
static bool overwrite(int from, const char *from_path, int to, const char *to_path)
{
    struct stat status;

    if (same_regular_file(from, to)) {
        warnx("%s and %s are the same file", from_path, to_path);
        return false;
    }
    if (fstat(to, &status) < 0 || (S_ISREG(status.st_mode) && ftruncate(to, 0) < 0)) {
        warn("%s", to_path);
        return false;
    }
    return copy_data(from, from_path, to, to_path);
}

static bool copy(const char *from_path, const char *to_path)
{
    int from = open(from_path, O_RDONLY), to = -1;
    struct stat status;
    bool done = false;

    if (from < 0 || fstat(from, &status) < 0)
        warn("%s", from_path);
    else if (S_ISDIR(status.st_mode))
        warnx("%s is a directory; only files can be copied", from_path);
    else if ((to = open(to_path, O_WRONLY | O_CREAT, status.st_mode & ACCESSPERMS)) < 0)
        warn("%s", to_path);
    else
        done = overwrite(from, from_path, to, to_path);
    close(from);
    close(to);
    return done;
}

int main(int argc, char **argv)
{
    return transfer_files(argc, argv, "cp FILE COPY, or cp FILE... DIRECTORY", copy);
}
