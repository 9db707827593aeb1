; Where a signal's handler returns to.

bits 32

SYS_RT_SIGRETURN equ 173
REGISTERS equ 160               ; from esp to the `gregs` in the kernel's frame

global _return_from_handler:function (_return_from_handler.end - _return_from_handler)

section .text

    nop                         ; a debugger looks up the byte before a return address
_return_from_handler:
    mov eax, SYS_RT_SIGRETURN
    int 0x80
.end:

; Unwind data, so that a backtrace goes on from a handler to the instruction that was interrupted.
section .eh_frame progbits alloc noexec nowrite align=4

; The address of an element of `gregs`: DW_OP_breg4, and an offset in two bytes.
%define GREG(index) 0x74, (REGISTERS + 4 * index) % 128 + 128, (REGISTERS + 4 * index) / 128

common_entry:
    dd .end - .id
.id:
    dd 0
    db 1, "zRS", 0              ; version, augmentation: a signal's frame
    db 1, 0x7c, 8               ; code alignment 1, data alignment -4, return address in eip
    db 1, 0x1b                  ; addresses are 32 bits, relative to where they stand
    align 4, db 0
.end:

return_entry:
    dd .end - .common
.common:
    dd .common - common_entry
    dd _return_from_handler - 1 - $
    dd _return_from_handler.end - _return_from_handler + 1
    db 0                        ; no augmentation data
    db 0x0f, 4, GREG(7), 0x06   ; DW_CFA_def_cfa_expression: the saved esp
%assign register 0
%rep 8                          ; DW_CFA_expression: eax to edi, which are saved in reverse
    db 0x10, register, 3, GREG((11 - register))
%assign register register + 1
%endrep
    db 0x10, 8, 3, GREG(14)     ; eip
    align 4, db 0
.end:

section .note.GNU-stack noalloc noexec nowrite progbits
