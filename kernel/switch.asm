; void switch_stacks(vaddr_t *old_stack, vaddr_t new_stack)
;
; Save the registers that C expects a call to keep, and go on where another process last called
; this. What lies on a stopped stack is a struct switch_frame (process.c).

global switch_stacks

section .text
switch_stacks:
    mov eax, [esp + 4]
    mov edx, [esp + 8]
    push ebp
    push ebx
    push esi
    push edi
    mov [eax], esp
    mov esp, edx
    pop edi
    pop esi
    pop ebx
    pop ebp
    ret
