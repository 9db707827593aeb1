#include "kernel/proc/signal_frame.h"

#include "kernel/lib/string.h"
#include "kernel/lib/syscall.h"
#include "mm/calls/usercopy.h"

#define SS_ONSTACK  1
#define SS_DISABLE  2
#define MINSIGSTKSZ 2048

#define EFLAGS_OF_PROGRAM       0x50dd5 /* the arithmetic flags, TF, DF, RF and AC */
#define EFLAGS_NOT_FOR_HANDLERS 0x10500 /* TF, DF and RF */

#define GENERAL_REGISTERS_SIZE offsetof(struct trap_frame, es)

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

bool signal_frame_write(vaddr_t place, vaddr_t top, const void *part, size_t size)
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

static vaddr_t write_frame_with_info(int signal, struct signal_cause cause, vaddr_t restorer,
                                     const struct signal_context *context)
{
    vaddr_t place = signal_frame_place(context->fpu, sizeof(struct frame_with_info));
    struct frame_with_info frame = {
        .return_address = restorer ?: place + offsetof(struct frame_with_info, restorer),
        .signal = signal,
        .info_address = place + offsetof(struct frame_with_info, info),
        .ucontext_address = place + offsetof(struct frame_with_info, ucontext),
        .info = signal_info(signal, cause),
        .ucontext = {0, 0, current->signals.stack, *context, current->signals.lasting_mask},
        .restorer = {0xb8, SYS_rt_sigreturn, 0, 0, 0, 0xcd, 0x80}, /* mov eax, N; int 0x80 */
    };

    if (!signal_frame_write(place, context->fpu, &frame, sizeof(frame)))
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
    if (!signal_frame_write(context.fpu, top, &fpu, sizeof(fpu)))
        return false;
    top = (action.flags & SA_SIGINFO) || !signal_write_plain_frame
              ? write_frame_with_info(signal, cause, restorer, &context)
              : signal_write_plain_frame(signal, restorer, &context);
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
    if (!signal_deliver_fault(SIGSEGV, SI_KERNEL, 0))
        signal_crash(SIGSEGV, current->user_registers->eip, "%s", problem);
}

bool signal_deliver(void)
{
    int signal = signal_due();

    if (signal && !call_handler(signal, signal_take(signal)))
        reject_frame("no room on the stack for a signal's frame");
    return signal != 0;
}

bool signal_deliver_fault(int signal, int code, vaddr_t address)
{
    return (signals_caught() & signal_bit(signal)) &&
           (call_handler(signal, (struct signal_cause){code, address, 0}) || current->killed_by);
}

int32_t signal_resume(const struct signal_context *context, uint64_t mask)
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
        return signal_resume(NULL, 0);
    set_alternate_stack(frame.ucontext.stack);
    return signal_resume(&frame.ucontext.context, frame.ucontext.mask);
}
