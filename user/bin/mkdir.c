/* mkdir: make directories. -p makes their parents too, and accepts those that exist. */
#include "user/bin/utility.h"

static const char SYNOPSIS[] = "mkdir [-p] DIRECTORY...";

static bool make(const char *path, bool may_exist)
{
    if ((may_exist && is_directory(path)) || mkdir(path, ACCESSPERMS) == 0)
        return true;
    warn("%s", path);
    return false;
}

static bool make_with_parents(char *path)
{
    for (char *slash = path + strspn(path, "/"); (slash = strchr(slash, '/')); *slash++ = '/') {
        *slash = '\0';
        if (!make(path, true))
            return false;
    }
    return make(path, true);
}

int main(int argc, char **argv)
{
    bool parents = false, done = true;

    for (int option; (option = getopt(argc, argv, "p")) != -1; parents = true)
        if (option == '?')
            usage(SYNOPSIS);
    if (optind == argc)
        usage(SYNOPSIS);
    for (int i = optind; i < argc; i++)
        done &= parents ? make_with_parents(argv[i]) : make(argv[i], false);
    return done ? 0 : FAILED;
}
