; Where every program starts. The kernel leaves this on the stack, as Linux does:
;
;   esp -> argc, argv[0] ... argv[argc - 1], NULL, envp[0] ... NULL, the auxiliary vector

bits 32

extern _start_program
global _start:function (_start.end - _start)

section .text

_start:
    xor ebp, ebp                ; ends a chain of frame pointers
    mov eax, esp
    and esp, -16                ; GCC expects 16-byte alignment at each call
    sub esp, 12
    push eax
    call _start_program
    ud2
.end:

; Unwind data that gives _start no return address, so that a debugger's backtrace ends here.
section .eh_frame progbits alloc noexec nowrite align=4

common_entry:
    dd .end - .id
.id:
    dd 0
    db 1, "zR", 0               ; version, augmentation
    db 1, 0x7c, 8               ; code alignment 1, data alignment -4, return address in eip
    db 1, 0x1b                  ; addresses are 32 bits, relative to where they stand
    db 0x0c, 4, 4               ; DW_CFA_def_cfa esp + 4
    db 0x07, 8                  ; DW_CFA_undefined eip
    align 4, db 0
.end:

start_entry:
    dd .end - .common
.common:
    dd .common - common_entry
    dd _start - $
    dd _start.end - _start
    db 0                        ; no augmentation data
    align 4, db 0
.end:

section .note.GNU-stack noalloc noexec nowrite progbits
