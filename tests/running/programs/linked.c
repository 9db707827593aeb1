/* Built with glibc, against the library of linked_library.c. The argument says what it does. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

long syscall(long number, ...);
int library_answer(void);
int library_load(const int *place);

static volatile char *guarded;

static void allow_access(int signal)
{
    /* NOLINTNEXTLINE(bugprone-signal-handler): it is a plain system call */
    mprotect((void *)guarded, 4096, signal == SIGSEGV ? PROT_READ | PROT_WRITE : PROT_NONE);
}

int main(int argc, char **argv)
{
    const char *deed = argc > 1 ? argv[1] : "";

    printf("%d\n", library_answer());
    fflush(stdout);
    if (strcmp(deed, "crash-in-library") == 0)
        return library_load(NULL) + 1;
    if (strcmp(deed, "crash-in-libc") == 0)
        return fclose((FILE *)(argc * sizeof(int)));
    if (strcmp(deed, "crash") == 0)
        *guarded = 1; /* through a null pointer */
    if (strcmp(deed, "new-instruction") == 0)
        __asm__ volatile("pshufb %xmm0, %xmm1");
    if (strcmp(deed, "handle") == 0) {
        guarded = mmap(NULL, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        signal(SIGSEGV, allow_access);
        *guarded = 2; /* for the handler */
    }
    if (strcmp(deed, "call") == 0) {
        for (int i = 3; i < argc; i++)
            syscall(atol(argv[i]));
        return atoi(argv[2]);
    }
    if (strcmp(deed, "run") == 0)
        return system(argv[2]) != 0; /* NOLINT(cert-env33-c) */
    return 0;
}
