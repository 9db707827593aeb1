/*
 * Every way for a program to be killed by its own instruction. Each case makes the access itself,
 * since the host looks for the case's name in the kernel's message.
 */
#include <sys/syscall.h>

#include "tests/support/cases.h"
#include "tests/support/memory.h"

/* In assembly, so that the compiler cannot reason the access away. */
#define READ(address)  __asm__ volatile("movl (%0), %%eax" : : "r"(address) : "eax", "memory")
#define WRITE(address) __asm__ volatile("movl $1, (%0)" : : "r"(address) : "memory")
#define JUMP(address)  __asm__ volatile("call *%0" : : "r"(address) : "memory")

#define FLAG_TRAP        0x100
#define FLAG_DIRECTION   0x400
#define FLAG_NESTED_TASK 0x4000
#define SET_FLAGS        "pushf\n orl %[flags], (%%esp)\n popf\n"

static char *map_one_page(int protection, int fd)
{
    return map_at(UNUSED_ADDRESS, 1, protection, MAP_PRIVATE, fd, 0);
}

static void read_null(void)
{
    READ(0);
}
static void write_near_null(void)
{
    WRITE(0x24);
}
static void jump_to_null(void)
{
    JUMP(0);
}
static void read_unmapped(void)
{
    READ(UNUSED_ADDRESS);
}
static void jump_to_unmapped(void)
{
    JUMP(UNUSED_ADDRESS);
}
static void read_kernel(void)
{
    READ(KERNEL_ADDRESS);
}
static void write_kernel(void)
{
    WRITE(KERNEL_ADDRESS);
}
static void jump_to_kernel(void)
{
    JUMP(KERNEL_ADDRESS);
}
static void write_text(void)
{
    WRITE(write_text);
}
static void write_constant(void)
{
    WRITE("a constant");
}
static void write_read_only_memory(void)
{
    WRITE(map_one_page(PROT_READ, -1));
}
static void write_read_only_file(void)
{
    WRITE(map_one_page(PROT_READ, create_file("page", 1, 0)));
}
static void read_no_access(void)
{
    READ(map_one_page(PROT_NONE, -1));
}
static void read_past_end_of_file(void)
{
    READ(map_one_page(PROT_READ, create_file("empty", 0, 0)));
}
static void write_across_the_end(void)
{
    WRITE(map_one_page(READ_WRITE, -1) + PAGE - 2);
}

static void read_after_munmap(void)
{
    WRITE(map_one_page(READ_WRITE, -1));
    unmap(UNUSED_ADDRESS, 1);
    READ(UNUSED_ADDRESS);
}

static void overflow_the_stack(void)
{
    __asm__ volatile("1: sub $4092, %esp\n push %eax\n sub $61440, %esp\n jmp 1b");
}

static void push_with_no_stack(void)
{
    __asm__ volatile("mov %0, %%esp\n push %%eax" : : "r"(KERNEL_ADDRESS + 4));
}
static void invalid_instruction(void)
{
    __asm__ volatile("ud2");
}
static void divide_by_zero(void)
{
    __asm__ volatile("divl %0" : : "c"(0) : "eax", "edx");
}
static void halt(void)
{
    __asm__ volatile("hlt");
}
static void disable_interrupts(void)
{
    __asm__ volatile("cli");
}
static void read_a_port(void)
{
    __asm__ volatile("inb $0x80, %%al" : : : "eax");
}
static void read_cr3(void)
{
    __asm__ volatile("mov %%cr3, %%eax" : : : "eax");
}
static void load_a_bad_segment(void)
{
    __asm__ volatile("mov %0, %%ds" : : "r"(0xfff3));
}
static void fake_a_page_fault(void)
{
    __asm__ volatile("int $14");
}
static void fake_an_interrupt(void)
{
    __asm__ volatile("int $0x20");
}
static void breakpoint(void)
{
    __asm__ volatile("int3");
}
static void return_to_no_task(void)
{
    __asm__ volatile("pushf; orl $0x4000, (%esp); popf; iret");
}

/* With a selector that looks like the kernel's. A processor ignores the flag, and refuses that. */
static void return_to_virtual_8086_mode(void)
{
    __asm__ volatile("pushl $0x20202; push %cs; andl $0xfffc, (%esp); pushl $0; iret");
}

/* With interrupts off, in a loop at the highest address that the mode can reach. */
static void spin_in_virtual_8086_mode(void)
{
    char *page =
        mmap((void *)0x10f000, PAGE, READ_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);

    if (page != MAP_FAILED)
        *(uint16_t *)(page + 0xfee) = 0xfeeb; /* jmp . */
    __asm__ volatile("pushl $0x23002; pushl $0xffff; pushl $0xfffe; iret");
}

static void single_step(void)
{
    __asm__ volatile(SET_FLAGS "nop\n nop" : : [flags] "i"(FLAG_TRAP));
}

static void unmasked_x87_error(void)
{
    uint16_t trap_on_divide_by_zero = 0x037b;

    __asm__ volatile("fldcw %0\n fld1\n fldz\n fdivrp\n fwait" : : "m"(trap_on_divide_by_zero));
}

/* These two survive: the kernel must not depend on the state that a program enters it with. */

static void call_with_odd_flags(void)
{
    char *page = map_private(1);
    int fd = pipe_with_page(3);
    long result = SYS_read;

    __asm__ volatile("pushf\n" SET_FLAGS "int $0x80\n popf"
                     : "+a"(result)
                     : "b"(fd), "c"(page), "d"(PAGE), [flags] "i"(FLAG_DIRECTION | FLAG_NESTED_TASK)
                     : "memory");
    CHECK_EQUAL(result, PAGE);
    CHECK_PAGES(page, 1, 3);
}

static void call_with_no_segments_or_stack(void)
{
    long result = SYS_getpid;

    __asm__ volatile("push %%ds\n push %%es\n"
                     "mov %1, %%ds\n mov %1, %%es\n xchg %1, %%esp\n"
                     "int $0x80\n"
                     "xchg %1, %%esp\n"
                     "pop %%es\n pop %%ds"
                     : "+a"(result)
                     : "b"(0));
    CHECK_EQUAL(result, getpid());
}

static const struct test_case cases[] = {
    {CASE(read_null), .signal = SIGSEGV},
    {CASE(write_near_null), .signal = SIGSEGV},
    {CASE(jump_to_null), .signal = SIGSEGV},
    {CASE(read_unmapped), .signal = SIGSEGV},
    {CASE(jump_to_unmapped), .signal = SIGSEGV},
    {CASE(read_kernel), .signal = SIGSEGV},
    {CASE(write_kernel), .signal = SIGSEGV},
    {CASE(jump_to_kernel), .signal = SIGSEGV},
    {CASE(write_text), .signal = SIGSEGV},
    {CASE(write_constant), .signal = SIGSEGV},
    {CASE(write_read_only_memory), .signal = SIGSEGV},
    {CASE(write_read_only_file), .signal = SIGSEGV},
    {CASE(read_no_access), .signal = SIGSEGV},
    {CASE(read_past_end_of_file), .signal = SIGBUS},
    {CASE(write_across_the_end), .signal = SIGSEGV},
    {CASE(read_after_munmap), .signal = SIGSEGV},
    {CASE(overflow_the_stack), .signal = SIGSEGV},
    {CASE(push_with_no_stack), .signal = SIGSEGV},
    {CASE(invalid_instruction), .signal = SIGILL},
    {CASE(divide_by_zero), .signal = SIGFPE},
    {CASE(halt), .signal = SIGSEGV},
    {CASE(disable_interrupts), .signal = SIGSEGV},
    {CASE(read_a_port), .signal = SIGSEGV},
    {CASE(read_cr3), .signal = SIGSEGV},
    {CASE(load_a_bad_segment), .signal = SIGSEGV},
    {CASE(fake_a_page_fault), .signal = SIGSEGV},
    {CASE(fake_an_interrupt), .signal = SIGSEGV},
    {CASE(return_to_no_task), .signal = SIGSEGV, .qemu_differs = "it has no tasks"},
    {CASE(return_to_virtual_8086_mode), .signal = SIGSEGV, .qemu_differs = "it enters that mode"},
    {CASE(spin_in_virtual_8086_mode), .signal = SIGSEGV, .qemu_differs = "it enters that mode"},
    {CASE(breakpoint), .signal = SIGTRAP},
    {CASE(single_step), .signal = SIGTRAP},
    {CASE(unmasked_x87_error), .signal = SIGFPE, .qemu_differs = "it passes no x87 exception on"},
    {CASE(call_with_odd_flags)},
    {CASE(call_with_no_segments_or_stack)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
