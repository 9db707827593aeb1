/* From _start to main, and on to exit. */
#include "user/libc/port.h"

#include <stdlib.h>
#include <unistd.h>

int main(int argc, char **argv, char **envp);
void __libc_init_array(void);
void __libc_fini_array(void);

struct initial_stack {
    int argc;
    char *argv[];
};

const char *_program_path = "";

/* GCC's handle for the destructors of this executable. */
PUBLIC void *__dso_handle;

/* newlib calls these two as well, but constructors and destructors are all in the arrays. */
PUBLIC void _init(void)
{
}

PUBLIC void _fini(void)
{
}

_Noreturn void _start_program(struct initial_stack *stack)
{
    environ = stack->argv + stack->argc + 1;
    if (stack->argc > 0)
        _program_path = stack->argv[0];
    atexit(__libc_fini_array);
    __libc_init_array();
    exit(main(stack->argc, stack->argv, environ));
}
