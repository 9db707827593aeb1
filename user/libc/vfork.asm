; The child runs first, on the parent's stack, and its calls overwrite the return address. So that
; waits in a register, of which each process has its own.

bits 32

SYS_VFORK equ 190

extern _vfork_failed
global vfork:function weak (vfork.end - vfork)

section .text

vfork:
    pop ecx
    mov eax, SYS_VFORK
    int 0x80
    push ecx
    test eax, eax
    js .failed
    ret
.failed:
    neg eax
    push eax
    call _vfork_failed
    pop ecx
    ret
.end:

section .note.GNU-stack noalloc noexec nowrite progbits
