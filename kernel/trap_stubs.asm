; The way into the kernel, and out again. Each stub completes a struct trap_frame (lib/trap_frame.h).

%include "kernel/lib/unwind.inc"

USER_DATA equ 0x23                      ; flat, so it serves the kernel too
TIMER_COUNT equ 0x40                    ; a port; see drivers/pit.c

; For a debugger: a whole struct trap_frame lies at this offset from esp.
%macro UNWIND_TRAP_FRAME 1
    UNWIND_AT %1, edi, esi, ebp
    UNWIND_AT %1 + 16, ebx, edx, ecx, eax
    UNWIND_TRAP %1 + 48
%endmacro

extern trap_dispatch, timekeeper_slice
global trap_stubs, trap_entry, trap_return

section .text
UNWIND_BEGIN "S"

; The processor pushes an error code for only some exceptions. Push 0 for the others.
%assign vector 0
%rep 256
trap_stub_ %+ vector:
%if !(vector == 8 || (vector >= 10 && vector <= 14) || vector == 17 || vector == 21)
    UNWIND_TRAP 0
    push dword 0
%endif
    UNWIND_TRAP 4
    push dword vector
    UNWIND_TRAP 8
    jmp trap_entry
%assign vector vector + 1
%endrep

trap_entry:
    push ds
    UNWIND_TRAP 12
    push es
    UNWIND_TRAP 16
    pushad
    UNWIND_TRAP_FRAME 0
    mov eax, USER_DATA
    mov ds, eax
    mov es, eax
    cld
    push esp
    UNWIND_TRAP_FRAME 4
    call trap_dispatch
    add esp, 4
    UNWIND_TRAP_FRAME 0

; A new process starts here too, with a frame that fork or exec made.
trap_return:
    ; A timekeeper's timer starts here, where no compiler can change what is left to run.
    movzx eax, word [timekeeper_slice]
    test eax, eax
    jz trap_restore
    out TIMER_COUNT, al
    mov al, ah
    out TIMER_COUNT, al
trap_restore:
    popad
    UNWIND_LIVE edi, esi, ebp, ebx, edx, ecx, eax
    UNWIND_TRAP 16
    pop es
    UNWIND_TRAP 12
    pop ds
    UNWIND_TRAP 8
    add esp, 8                          ; the vector and the error code
    UNWIND_TRAP 0
    iret
UNWIND_END

section .rodata
trap_stubs:
%assign vector 0
%rep 256
    dd trap_stub_ %+ vector
%assign vector vector + 1
%endrep
