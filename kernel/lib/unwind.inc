; Unwind information, so that a debugger's backtrace passes through assembly code. NASM has no
; .cfi directives, so these macros write the section themselves (DWARF 4, section 6.4).
;
; Between UNWIND_BEGIN and UNWIND_END, each rule holds from where it stands. It says how to find
; the caller's registers, above all its stack pointer, which DWARF calls the CFA.

DW_CFA_advance_loc2       equ 0x03
DW_CFA_def_cfa            equ 0x0c
DW_CFA_def_cfa_expression equ 0x0f
DW_CFA_expression         equ 0x10
DW_CFA_offset             equ 0x80
DW_CFA_restore            equ 0xc0
DW_OP_deref               equ 0x06
DW_OP_and                 equ 0x1a
DW_OP_plus_uconst         equ 0x23
DW_OP_eq                  equ 0x29
DW_OP_bra                 equ 0x28
DW_OP_lit0                equ 0x30
DW_OP_breg_esp            equ 0x74

%assign number 0
%macro NUMBER_REGISTERS 1-*
    %rep %0
        DWARF_%1 equ number
        %assign number number + 1
        %rotate 1
    %endrep
%endmacro
NUMBER_REGISTERS eax, ecx, edx, ebx, esp, ebp, esi, edi, eip, eflags, cs

; UNWIND_BEGIN ["S"]. "S" marks a trap's frame, whose caller made no call and may have another stack.
%macro UNWIND_BEGIN 0-1 ""
    %push unwind
    %assign %$last $ - $$
%$start:
    [section .debug_frame noalloc align=4]
%$common:
    dd %$entry - $ - 4, -1
    db 1, %1, 0                         ; version, augmentation
    db 1, -4 & 0x7f, DWARF_eip          ; units of code and of stack, the return address
    db DW_CFA_def_cfa, DWARF_esp, 4     ; as after a call
    db DW_CFA_offset + DWARF_eip, 1
    align 4, db 0
%$entry:
    dd %$entry_end - $ - 4, %$common, %$start, %$end - %$start
    __SECT__
%endmacro

%macro UNWIND_END 0
%$end:
    [section .debug_frame]
    align 4, db 0
%$entry_end:
    __SECT__
    %pop
%endmacro

; A label for each rule would hide the function's name from a debugger.
%macro UNWIND_RULE 1+
    %assign %$here $ - $$
    [section .debug_frame]
    db DW_CFA_advance_loc2
    dw %$here - %$last
    db %1
    __SECT__
    %assign %$last %$here
%endmacro

; UNWIND_DEPTH N: N words lie on the stack below the return address.
%macro UNWIND_DEPTH 1
    UNWIND_RULE DW_CFA_def_cfa, DWARF_esp, 4 + 4 * (%1)
%endmacro

; SAVE REGISTER, N and RESTORE REGISTER, N push and pop the Nth of those words.
%macro SAVE 2
    push %1
    UNWIND_DEPTH %2
    UNWIND_RULE DW_CFA_offset + DWARF_%1, 1 + %2
%endmacro

%macro RESTORE 2
    pop %1
    UNWIND_DEPTH %2 - 1
    UNWIND_RULE DW_CFA_restore + DWARF_%1
%endmacro

; UNWIND_AT OFFSET, REGISTER...: the caller's registers lie in this order, from esp + OFFSET up.
%macro UNWIND_AT 2-*
    %assign %%offset %1
    %rep %0 - 1
        %rotate 1
        UNWIND_RULE DW_CFA_expression, DWARF_%1, 4, DW_OP_breg_esp, 0, DW_OP_plus_uconst, %%offset
        %assign %%offset %%offset + 4
    %endrep
%endmacro

; UNWIND_LIVE REGISTER...: they hold the caller's values again.
%macro UNWIND_LIVE 1-*
    %rep %0
        UNWIND_RULE DW_CFA_restore + DWARF_%1
        %rotate 1
    %endrep
%endmacro

; UNWIND_TRAP OFFSET: what the processor pushed lies at esp + OFFSET. The caller's stack pointer is
; the address after eflags or, if the saved cs is a user's, the word there.
%macro UNWIND_TRAP 1
    UNWIND_AT %1, eip, cs, eflags
    UNWIND_RULE DW_CFA_def_cfa_expression, 17, \
        DW_OP_breg_esp, 12, DW_OP_plus_uconst, %1, \
        DW_OP_breg_esp, 4, DW_OP_plus_uconst, %1, DW_OP_deref, DW_OP_lit0 + 3, DW_OP_and, \
        DW_OP_lit0, DW_OP_eq, DW_OP_bra, 1, 0, \
        DW_OP_deref
%endmacro
