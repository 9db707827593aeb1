/* A C program may use POSIX's names for its own things. The library must not notice. */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* GCC knows two of these names as built-in functions. */
#pragma GCC diagnostic ignored "-Wbuiltin-declaration-mismatch"

/* Data, so that a call to any of them from the library would crash. */
int access, close, dup2, execve, fcntl, fork, fstat, getpid, gettimeofday, isatty, kill, link,
    lseek, mkdir, open, pipe, read, rmdir, sbrk, sigaction, stat, times, unlink, wait, waitpid,
    write;

int sleep(const char *who)
{
    return printf("%s sleeps\n", who);
}

int main(int argc, char **argv)
{
    FILE *file = fopen("old", "w+"), *temporary = tmpfile();
    void *block = malloc(1 << 20);
    int number = 0;

    (void)argv;
    assert(file && temporary && block);
    free(block);
    assert(fputs("42", file) >= 0 && fseek(file, 0, SEEK_SET) == 0);
    assert(fscanf(file, "%d", &number) == 1 && number == 42 && fclose(file) == 0);
    assert(rename("old", "new") == 0 && remove("new") == 0);
    assert(time(NULL) > 0 && clock() != (clock_t)-1 && system("exit 0") == 0);
    sleep("the program");
    assert(argc == 1);
    return 0;
}
