; The way into the kernel, and out again. Each stub completes a struct trap_frame (trap.h).

USER_DATA equ 0x23                      ; flat, so it serves the kernel too

extern trap_dispatch
global trap_stubs, trap_entry, trap_return

section .text

; The processor pushes an error code for only some exceptions. Push 0 for the others.
%assign vector 0
%rep 256
trap_stub_ %+ vector:
%if !(vector == 8 || (vector >= 10 && vector <= 14) || vector == 17 || vector == 21)
    push dword 0
%endif
    push dword vector
    jmp trap_entry
%assign vector vector + 1
%endrep

trap_entry:
    push ds
    push es
    pushad
    mov eax, USER_DATA
    mov ds, eax
    mov es, eax
    cld
    push esp
    call trap_dispatch
    add esp, 4

; A new process starts here too, with a frame that fork or exec made.
trap_return:
    popad
    pop es
    pop ds
    add esp, 8                          ; the vector and the error code
    iret

section .rodata
trap_stubs:
%assign vector 0
%rep 256
    dd trap_stub_ %+ vector
%assign vector vector + 1
%endrep
