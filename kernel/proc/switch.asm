; void switch_stacks(vaddr_t *old_stack, vaddr_t new_stack)
;
; Save the registers that C expects a call to keep, and go on where another process last called
; this. What lies on a stopped stack is a struct switch_frame (process.c).

%include "kernel/lib/unwind.inc"

global switch_stacks

section .text
switch_stacks:
UNWIND_BEGIN
    mov eax, [esp + 4]
    mov edx, [esp + 8]
    SAVE ebp, 1
    SAVE ebx, 2
    SAVE esi, 3
    SAVE edi, 4
    mov [eax], esp
    mov esp, edx
    RESTORE edi, 4
    RESTORE esi, 3
    RESTORE ebx, 2
    RESTORE ebp, 1
    ret
UNWIND_END
