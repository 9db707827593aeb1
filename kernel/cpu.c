/* The formats are in Intel's manual, volume 3: sections 3.4.5, 6.11 and 8.2. */
#include "kernel/cpu.h"

#include "kernel/lib/string.h"
#include "kernel/lib/x86.h"
#include "kernel/panic.h"
#include "kernel/trap.h"

/* A descriptor's access byte. */
#define PRESENT        0x80
#define RING_3         0x60
#define CODE_SEGMENT   0x1a
#define DATA_SEGMENT   0x12
#define TASK_SEGMENT   0x09
#define TASK_GATE      0x05
#define INTERRUPT_GATE 0x0e /* turns interrupts off on entry */

#define WHOLE_4_GIB 0x00cf00000000ffffULL /* base 0, the largest limit, 32-bit */

#define CR0_MONITOR_FPU    (1u << 1)
#define CR0_EMULATE_FPU    (1u << 2)
#define CR0_TASK_SWITCHED  (1u << 3)
#define CR0_FPU_EXCEPTIONS (1u << 5)
#define CR4_FXSAVE         (1u << 9)
#define CR4_SSE_EXCEPTIONS (1u << 10)
#define FEATURE_SSE        (1u << 25)

struct task_state {
    uint32_t previous_task, esp0, ss0, other_rings[4], cr3, eip, eflags;
    uint32_t eax, ecx, edx, ebx, esp, ebp, esi, edi;
    uint32_t es, cs, ss, ds, fs, gs, ldt;
    uint16_t debug_trap, io_map;
};

struct table_pointer {
    uint16_t limit;
    const void *base;
} PACKED;

static uint64_t segments[DOUBLE_FAULT_TASK / 8 + 1];
static uint64_t gates[256];
static struct task_state main_task, double_fault_task;
static struct fpu_state initial_fpu;

static uint64_t flat_segment(uint8_t access)
{
    return WHOLE_4_GIB | (uint64_t)(PRESENT | access) << 40;
}

static uint64_t task_segment(const struct task_state *task)
{
    uint64_t base = (uintptr_t)task;

    return (sizeof(*task) - 1) | (base & 0xffffff) << 16 |
           (uint64_t)(PRESENT | TASK_SEGMENT) << 40 | (base >> 24) << 56;
}

static uint64_t gate(uint16_t selector, uint64_t entry, uint8_t access)
{
    return (entry & 0xffff) | selector << 16 | (uint64_t)(PRESENT | access) << 40 |
           (entry >> 16) << 48;
}

static void load_segments(void)
{
    struct table_pointer pointer = {sizeof(segments) - 1, segments};

    main_task.ss0 = KERNEL_DATA;
    main_task.io_map = sizeof(main_task); /* no map: user code may use no port */
    segments[KERNEL_CODE / 8] = flat_segment(CODE_SEGMENT);
    segments[KERNEL_DATA / 8] = flat_segment(DATA_SEGMENT);
    segments[USER_CODE / 8] = flat_segment(CODE_SEGMENT | RING_3);
    segments[USER_DATA / 8] = flat_segment(DATA_SEGMENT | RING_3);
    segments[MAIN_TASK / 8] = task_segment(&main_task);
    segments[DOUBLE_FAULT_TASK / 8] = task_segment(&double_fault_task);
    __asm__ volatile("lgdt %0\n"
                     "ljmp %1, $1f\n"
                     "1: mov %w2, %%ss\n"
                     "mov %w3, %%ds\n"
                     "mov %w3, %%es\n"
                     "mov %w3, %%fs\n"
                     "mov %w3, %%gs\n"
                     "ltr %w4"
                     :
                     : "m"(pointer), "i"(KERNEL_CODE), "r"(KERNEL_DATA), "r"(USER_DATA),
                       "r"(MAIN_TASK)
                     : "memory");
}

/* The switch to this task saved the interrupted registers in the main one. */
static void double_fault(void)
{
    panic_double_fault(main_task.eip, main_task.esp, main_task.ebp);
}

/* A double fault often means that the stack is unusable, so its handler is a task with its own. */
static void prepare_double_fault_task(void)
{
    static uint8_t stack[PAGE_SIZE] __attribute__((aligned(16)));

    double_fault_task = (struct task_state){
        .cr3 = read_cr3(),
        .eip = (uintptr_t)double_fault,
        .esp = (uintptr_t)stack + sizeof(stack),
        .cs = KERNEL_CODE,
        .ss = KERNEL_DATA,
        .ds = KERNEL_DATA,
        .es = KERNEL_DATA,
    };
}

static void load_gates(void)
{
    struct table_pointer pointer = {sizeof(gates) - 1, gates};

    for (size_t vector = 0; vector < ARRAY_LENGTH(gates); vector++) {
        bool for_users =
            vector == TRAP_SYSCALL || vector == TRAP_BREAKPOINT || vector == TRAP_OVERFLOW;

        gates[vector] =
            gate(KERNEL_CODE, trap_stubs[vector], INTERRUPT_GATE | (for_users ? RING_3 : 0));
    }
    gates[TRAP_DOUBLE_FAULT] = gate(DOUBLE_FAULT_TASK, 0, TASK_GATE);
    __asm__ volatile("lidt %0" : : "m"(pointer) : "memory");
}

void cpu_init(void)
{
    load_segments();
    prepare_double_fault_task();
    load_gates();
}

void cpu_set_kernel_stack(vaddr_t top)
{
    main_task.esp0 = top;
}

bool user_selector_usable(uint16_t selector)
{
    uint32_t offset = selector & ~3u; /* unaligned if it asks for a local table, and none exists */

    return offset == 0 || (offset % 8 == 0 && offset < sizeof(segments) &&
                           (segments[offset / 8] >> 40 & RING_3) == RING_3);
}

struct spare_segments spare_segments_read(void)
{
    struct spare_segments spare;

    memcpy(spare.descriptors, &segments[FIRST_OWN_SEGMENT], sizeof(spare.descriptors));
    __asm__ volatile("mov %%fs, %0; mov %%gs, %1" : "=rm"(spare.fs), "=rm"(spare.gs));
    return spare;
}

void spare_segments_load(struct spare_segments spare)
{
    memcpy(&segments[FIRST_OWN_SEGMENT], spare.descriptors, sizeof(spare.descriptors));
    __asm__ volatile("mov %w0, %%fs; mov %w1, %%gs"
                     :
                     : "r"(user_selector_usable(spare.fs) ? spare.fs : 0),
                       "r"(user_selector_usable(spare.gs) ? spare.gs : 0)
                     : "memory");
}

bool fpu_init(void)
{
    if (!(processor_features() & FEATURE_SSE))
        return false;
    write_cr0((read_cr0() & ~(CR0_EMULATE_FPU | CR0_TASK_SWITCHED)) | CR0_MONITOR_FPU |
              CR0_FPU_EXCEPTIONS);
    write_cr4(read_cr4() | CR4_FXSAVE | CR4_SSE_EXCEPTIONS);
    __asm__ volatile("fninit");
    fpu_save(&initial_fpu);
    return true;
}

void fpu_save(struct fpu_state *state)
{
    __asm__ volatile("fxsave %0" : "=m"(*state));
}

/* In QEMU and some processors, fxrstor leaves the address of the last owner's last instruction. */
void fpu_restore(const struct fpu_state *state)
{
    __asm__ volatile("fninit; fxrstor %0" : : "m"(*state));
}

void fpu_reset(void)
{
    fpu_restore(&initial_fpu);
}
