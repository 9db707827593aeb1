/* ls: list files, one a line. -l adds mode, links and size; -a shows names that start with a dot.
 */
#include "user/bin/utility.h"

static bool details, show_hidden;

static void print_details(const struct stat *status)
{
    char mode[] = "-rwxrwxrwx";

    if (!S_ISREG(status->st_mode))
        mode[0] = S_ISDIR(status->st_mode) ? 'd' : S_ISLNK(status->st_mode) ? 'l' : '?';
    for (int i = 0; i < 9; i++)
        if (!(status->st_mode & S_IRUSR >> i))
            mode[1 + i] = '-';
    printf("%s %3u %10ld ", mode, status->st_nlink, status->st_size);
}

static bool list_file(const char *path, const char *name)
{
    struct stat status;

    if (lstat(path, &status) < 0) {
        warn("%s", path);
        return false;
    }
    if (details)
        print_details(&status);
    puts(name);
    return true;
}

static bool list_entry(const char *path, const char *name)
{
    return (name[0] == '.' && !show_hidden) || list_file(path, name);
}

int main(int argc, char **argv)
{
    for (int option; (option = getopt(argc, argv, "al")) != -1;) {
        if (option == '?')
            usage("ls [-al] [PATH...]");
        show_hidden |= option == 'a';
        details |= option == 'l';
    }

    bool done = optind < argc || visit_entries(".", list_entry);

    for (int i = optind; i < argc; i++) {
        if (!is_directory(argv[i])) {
            done &= list_file(argv[i], argv[i]);
            continue;
        }
        if (argc - optind > 1)
            printf("%s%s:\n", i > optind ? "\n" : "", argv[i]);
        done &= visit_entries(argv[i], list_entry);
    }
    return finish(done ? 0 : FAILED);
}
