/*
 * Calling a handler. The kernel saves the program's registers in a frame on its stack, and returns
 * to user mode as if the program had just called the handler. That returns into sigreturn, which
 * loads the registers from the frame: so an instruction that has faulted runs again.
 *
 *     the old stack pointer, or the top of the alternate stack
 *     struct saved_fpu
 *     the frame: a return address, the handler's arguments, the registers and the mask
 *
 * The formats are Linux's. The frame is ordinary user memory, so writing or reading it may fault
 * and sleep, and nothing in it can be trusted.
 */
#include "kernel/lib/string.h"
#include "kernel/lib/syscall.h"
#include "kernel/linux/saved_fpu.h"
#include "kernel/linux/signal_info.h"
#include "mm/calls/usercopy.h"
#include "mm/fault.h"

#define SA_SIGINFO   0x00000004
#define SA_RESTORER  0x04000000
#define SA_ONSTACK   0x08000000
#define SA_NODEFER   0x40000000
#define SA_RESETHAND 0x80000000

#define SS_ONSTACK  1
#define SS_DISABLE  2
#define MINSIGSTKSZ 2048

#define EFLAGS_OF_PROGRAM       0x50dd5 /* the arithmetic flags, TF, DF, RF and AC */
#define EFLAGS_NOT_FOR_HANDLERS 0x10500 /* TF, DF and RF */

#define GENERAL_REGISTERS_SIZE offsetof(struct trap_frame, es)

/* What went wrong with an instruction. Each signal has codes of its own. */
enum {
    SEGV_MAPERR = 1,
    SEGV_ACCERR = 2,
    BUS_ADRALN = 1,
    BUS_ADRERR = 2,
    FPE_INTDIV = 1,
    ILL_ILLOPN = 2,
    TRAP_TRACE = 2,
};

/* Linux's struct sigcontext. From edi to eax it is like a struct trap_frame. */
struct signal_context {
    uint32_t gs, fs, es, ds;
    uint32_t edi, esi, ebp, esp, ebx, edx, ecx, eax;
    uint32_t vector, error_code, eip, cs, eflags, esp_again, ss;
    vaddr_t fpu;
    uint32_t low_mask;
    vaddr_t fault_address;
};

/* Linux's sigframe, for a handler without SA_SIGINFO. */
struct plain_frame {
    vaddr_t return_address;
    int signal;
    struct signal_context context;
    uint8_t unused[sizeof(struct saved_fpu)];
    uint32_t high_mask;
    uint8_t restorer[8]; /* for an action that names none */
};

/* Linux's rt_sigframe. */
struct frame_with_info {
    vaddr_t return_address;
    int signal;
    vaddr_t info_address, ucontext_address;
    struct signal_info info;
    struct {
        uint32_t flags, link;
        struct signal_stack stack;
        struct signal_context context;
        uint64_t mask;
    } ucontext;
    uint8_t restorer[8]; /* for an action that names none */
};

static bool on_alternate_stack(vaddr_t esp)
{
    return esp - current->signals.stack.base - 1 < current->signals.stack.size;
}

/* Where a frame goes below `top`, so that the handler finds the alignment that a call gives. */
static vaddr_t place_below(vaddr_t top, size_t size)
{
    return ((top - size + 4) & ~15u) - 4;
}

/* False if the part cannot be written, or falls off the alternate stack. May sleep. */
static bool write_part(vaddr_t place, vaddr_t top, const void *part, size_t size)
{
    if (on_alternate_stack(top) && !on_alternate_stack(place))
        return false;
    return copy_to_user(place, part, size) == 0;
}

static struct signal_context save_context(vaddr_t fpu, struct signal_cause cause)
{
    const struct trap_frame *registers = current->user_registers;
    struct spare_segments spare = spare_segments_read();
    struct signal_context context = {
        .gs = spare.gs,
        .fs = spare.fs,
        .es = (uint16_t)registers->es,
        .ds = (uint16_t)registers->ds,
        .fpu = fpu,
        .low_mask = (uint32_t)current->signals.lasting_mask,
        .fault_address = registers->vector == TRAP_PAGE_FAULT ? cause.subject : 0,
    };

    memcpy(&context.edi, registers, GENERAL_REGISTERS_SIZE);
    memcpy(&context.vector, &registers->vector,
           offsetof(struct signal_context, fpu) - offsetof(struct signal_context, vector));
    context.esp = registers->esp;
    return context;
}

/* Each of these two returns the frame's address, or 0. May sleep. */
static vaddr_t write_plain_frame(int signal, vaddr_t restorer, const struct signal_context *context)
{
    vaddr_t place = place_below(context->fpu, sizeof(struct plain_frame));
    struct plain_frame frame = {
        .return_address = restorer ?: place + offsetof(struct plain_frame, restorer),
        .signal = signal,
        .context = *context,
        .high_mask = current->signals.lasting_mask >> 32,
        .restorer = {0x58, 0xb8, SYS_sigreturn, 0, 0, 0, 0xcd, 0x80}, /* pop; mov eax, N; int */
    };

    if (!write_part(place, context->fpu, &frame, sizeof(frame)))
        return 0;
    current->user_registers->edx = current->user_registers->ecx = 0;
    return place;
}

static vaddr_t write_frame_with_info(int signal, struct signal_cause cause, vaddr_t restorer,
                                     const struct signal_context *context)
{
    vaddr_t place = place_below(context->fpu, sizeof(struct frame_with_info));
    struct frame_with_info frame = {
        .return_address = restorer ?: place + offsetof(struct frame_with_info, restorer),
        .signal = signal,
        .info_address = place + offsetof(struct frame_with_info, info),
        .ucontext_address = place + offsetof(struct frame_with_info, ucontext),
        .info = signal_info(signal, cause),
        .ucontext = {0, 0, current->signals.stack, *context, current->signals.lasting_mask},
        .restorer = {0xb8, SYS_rt_sigreturn, 0, 0, 0, 0xcd, 0x80}, /* mov eax, N; int 0x80 */
    };

    if (!write_part(place, context->fpu, &frame, sizeof(frame)))
        return 0;
    current->user_registers->edx = frame.info_address;
    current->user_registers->ecx = frame.ucontext_address;
    return place;
}

/* False if the frame cannot be written, and then the registers are as they were. May sleep. */
static bool call_handler(int signal, struct signal_cause cause)
{
    struct signals *signals = &current->signals;
    struct trap_frame *registers = current->user_registers;
    struct signal_action action = signals->table[signal - 1].action;
    vaddr_t restorer = action.flags & SA_RESTORER ? action.restorer : 0;
    vaddr_t top = registers->esp;
    struct saved_fpu fpu;

    if ((action.flags & SA_ONSTACK) && signals->stack.size && !on_alternate_stack(top))
        top = signals->stack.base + signals->stack.size;

    struct signal_context context =
        save_context(((top - sizeof(fpu.all)) & ~63u) - offsetof(struct saved_fpu, all), cause);

    fpu_export(&fpu);
    if (!write_part(context.fpu, top, &fpu, sizeof(fpu)))
        return false;
    top = action.flags & SA_SIGINFO ? write_frame_with_info(signal, cause, restorer, &context)
                                    : write_plain_frame(signal, restorer, &context);
    if (!top)
        return false;

    registers->esp = top;
    registers->eip = action.handler;
    registers->eax = signal;
    registers->ds = registers->es = registers->ss = USER_DATA;
    registers->eflags &= ~EFLAGS_NOT_FOR_HANDLERS;
    fpu_reset();
    signal_set_mask(signals->blocked | action.mask |
                    (action.flags & SA_NODEFER ? 0 : signal_bit(signal)));
    if (action.flags & SA_RESETHAND) {
        action.handler = 0;
        signal_set_action(signal, action);
    }
    return true;
}

/* As on Linux, a frame that cannot be used is a SIGSEGV, which a handler may take in turn. */
static void reject_frame(const char *problem)
{
    if (signal_is_caught(SIGSEGV) &&
        call_handler(SIGSEGV, (struct signal_cause){.code = SI_KERNEL}))
        return;
    if (!current->killed_by)
        signal_crash(SIGSEGV, current->user_registers->eip, "%s", problem);
}

void signal_deliver(void)
{
    int signal = signal_due();

    if (!call_handler(signal, signal_take(signal)))
        reject_frame("no room on the stack for a signal's frame");
}

static struct signal_cause cause_of_page_fault(int signal, const struct fault *fault)
{
    int code = fault->result == FAULT_UNMAPPED ? SEGV_MAPERR : SEGV_ACCERR;

    return (struct signal_cause){signal == SIGBUS ? BUS_ADRERR : code, fault->address, 0};
}

static struct signal_cause cause_of_exception(const struct trap_frame *registers)
{
    switch (registers->vector) {
    case TRAP_DIVIDE:
        return (struct signal_cause){FPE_INTDIV, registers->eip, 0};
    case TRAP_DEBUG:
        return (struct signal_cause){TRAP_TRACE, registers->eip, 0};
    case TRAP_INVALID_OPCODE:
        return (struct signal_cause){ILL_ILLOPN, registers->eip, 0};
    case TRAP_X87:
    case TRAP_SSE:
        return (struct signal_cause){fpu_exception_code(registers->vector == TRAP_X87),
                                     registers->eip, 0};
    case TRAP_ALIGNMENT:
        return (struct signal_cause){.code = BUS_ADRALN};
    default:
        return (struct signal_cause){.code = SI_KERNEL};
    }
}

/* A process that is killed while the frame is being written has not crashed. */
bool signal_deliver_fault(int signal, const struct fault *fault)
{
    struct signal_cause cause =
        fault ? cause_of_page_fault(signal, fault) : cause_of_exception(current->user_registers);

    return call_handler(signal, cause) || current->killed_by;
}

/* Load what a frame holds, or reject one that is NULL. Returns the program's eax. May sleep. */
static int32_t resume(const struct signal_context *context, uint64_t mask)
{
    struct trap_frame *registers = current->user_registers;
    struct spare_segments spare = spare_segments_read();
    struct saved_fpu fpu;

    if (!context || (uint16_t)(context->cs | 3) != USER_CODE ||
        (uint16_t)(context->ss | 3) != USER_DATA ||
        (context->fpu && copy_from_user(&fpu, context->fpu, sizeof(fpu)) < 0)) {
        reject_frame("return from a handler through a damaged frame");
        return (int32_t)registers->eax;
    }
    memcpy(registers, &context->edi, GENERAL_REGISTERS_SIZE);
    registers->esp = context->esp;
    registers->eip = context->eip;
    registers->eflags = (context->eflags & EFLAGS_OF_PROGRAM) | EFLAGS_INTERRUPTS;
    registers->ss = USER_DATA;
    registers->ds = user_selector_usable(context->ds) ? context->ds : 0;
    registers->es = user_selector_usable(context->es) ? context->es : 0;
    spare.fs = context->fs;
    spare.gs = context->gs;
    spare_segments_load(spare);
    fpu_reset();
    if (context->fpu)
        fpu_import(&fpu);
    signal_set_mask(mask);
    return (int32_t)registers->eax;
}

static int set_alternate_stack(struct signal_stack stack)
{
    if (on_alternate_stack(current->user_registers->esp))
        return -EPERM;
    if (stack.flags > SS_DISABLE)
        return -EINVAL;
    if (stack.flags == SS_DISABLE)
        stack.base = stack.size = 0;
    else if (stack.size < MINSIGSTKSZ)
        return -ENOMEM;
    current->signals.stack = stack;
    return 0;
}

SYSCALL(sigaltstack)
{
    struct signal_stack stack, old = current->signals.stack;
    int error = 0;

    old.flags =
        old.size ? on_alternate_stack(current->user_registers->esp) * SS_ONSTACK : SS_DISABLE;
    if (arg[0])
        error = copy_from_user(&stack, arg[0], sizeof(stack)) ?: set_alternate_stack(stack);
    return error == 0 && arg[1] ? copy_to_user(arg[1], &old, sizeof(old)) : error;
}

/* The handler's return has popped the frame's first word. */
SYSCALL(rt_sigreturn)
{
    struct frame_with_info frame;

    if (copy_from_user(&frame, current->user_registers->esp - 4, sizeof(frame)) < 0)
        return resume(NULL, 0);
    set_alternate_stack(frame.ucontext.stack);
    return resume(&frame.ucontext.context, frame.ucontext.mask);
}

/* The handler's return and the restorer have popped the frame's first two words. */
SYSCALL(sigreturn)
{
    struct plain_frame frame;

    if (copy_from_user(&frame, current->user_registers->esp - 8, sizeof(frame)) < 0)
        return resume(NULL, 0);
    return resume(&frame.context, (uint64_t)frame.high_mask << 32 | frame.context.low_mask);
}
