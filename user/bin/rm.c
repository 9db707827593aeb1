/* rm: remove files. -r removes directories with all that is in them; -f accepts missing files. */
#include "user/bin/utility.h"

static const char SYNOPSIS[] = "rm [-rf] PATH...";

static bool recursive, force;

static bool remove_path(const char *path);

static bool is_dots(const char *name)
{
    return strcmp(name, ".") == 0 || strcmp(name, "..") == 0;
}

static bool remove_entry(const char *path, const char *name)
{
    return is_dots(name) || remove_path(path);
}

static bool remove_path(const char *path)
{
    struct stat status;

    if (lstat(path, &status) == 0 && S_ISDIR(status.st_mode)) {
        if (!recursive) {
            warnx("%s is a directory; rm -r removes those", path);
            return false;
        }
        if (!visit_entries(path, remove_entry))
            return false;
    }
    if (remove(path) == 0 || (force && errno == ENOENT))
        return true;
    warn("%s", path);
    return false;
}

/* These cannot be removed, so they must not be emptied in the attempt. */
static bool is_protected(const char *path)
{
    char copy[strlen(path) + 1];
    const char *name = basename(strcpy(copy, path));

    return path[0] && (is_dots(name) || strcmp(name, "/") == 0);
}

int main(int argc, char **argv)
{
    bool done = true;

    for (int option; (option = getopt(argc, argv, "rf")) != -1;) {
        if (option == '?')
            usage(SYNOPSIS);
        recursive |= option == 'r';
        force |= option == 'f';
    }
    if (optind == argc)
        usage(SYNOPSIS);
    for (int i = optind; i < argc; i++)
        if (is_protected(argv[i]))
            errx(FAILED, "%s: '/', '.' and '..' cannot be removed", argv[i]);
    for (int i = optind; i < argc; i++)
        done &= remove_path(argv[i]);
    return done ? 0 : FAILED;
}
