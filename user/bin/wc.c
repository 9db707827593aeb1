/* wc: count lines, words and bytes. -l, -w and -c choose among them. */
#include "user/bin/utility.h"

#include <ctype.h>

enum {
    LINES,
    WORDS,
    BYTES,
    COLUMNS
};

static const char OPTIONS[] = "lwc"; /* in the order of the columns */

static unsigned chosen; /* a bit for each column; none means all */
static unsigned long long totals[COLUMNS];

static void print_counts(const unsigned long long counts[COLUMNS], const char *name)
{
    const char *separator = "";

    for (int column = 0; column < COLUMNS; column++) {
        if (!chosen || chosen & 1 << column) {
            printf("%s%llu", separator, counts[column]);
            separator = " ";
        }
    }
    printf("%s%s\n", name ? " " : "", name ?: "");
}

/* With no path, counts the standard input. */
static bool count(const char *path)
{
    FILE *file = path ? fopen(path, "r") : stdin;
    unsigned long long counts[COLUMNS] = {0};

    for (int c, previous = ' '; file && (c = getc(file)) != EOF; previous = c) {
        counts[LINES] += c == '\n';
        counts[WORDS] += isspace(previous) && !isspace(c);
        counts[BYTES]++;
    }

    bool done = file && !ferror(file);

    if (done)
        print_counts(counts, path);
    else
        warn("%s", path ?: "standard input");
    for (int column = 0; column < COLUMNS; column++)
        totals[column] += counts[column];
    if (file)
        fclose(file);
    return done;
}

int main(int argc, char **argv)
{
    for (int option; (option = getopt(argc, argv, OPTIONS)) != -1;) {
        if (option == '?')
            usage("wc [-lwc] [FILE...]");
        chosen |= 1 << (strchr(OPTIONS, option) - OPTIONS);
    }

    bool done = optind < argc || count(NULL);

    for (int i = optind; i < argc; i++)
        done &= count(argv[i]);
    if (argc - optind > 1)
        print_counts(totals, "total");
    return finish(done ? 0 : FAILED);
}
