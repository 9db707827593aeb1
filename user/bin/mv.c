/* mv: rename files and directories, or move them into a directory. */
#include "user/bin/utility.h"

static bool move(const char *from, const char *to)
{
    if (rename(from, to) == 0)
        return true;
    warn("cannot move %s to %s", from, to);
    return false;
}

int main(int argc, char **argv)
{
    return transfer_files(argc, argv, "mv OLD NEW, or mv FILE... DIRECTORY", move);
}
