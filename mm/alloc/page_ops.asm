; Zeroing and copying a page. Under emulation the cost is in the number of loads and stores, so
; these use the widest register, which they borrow from the user and give back.

%include "kernel/lib/unwind.inc"

PAGE_SIZE equ 4096
STRIDE    equ 512
WIDTH     equ 16

global page_zero, page_copy

section .text
UNWIND_BEGIN

; void page_zero(void *page)
page_zero:
    mov edx, [esp + 4]
    movaps [borrowed], xmm0
    xorps xmm0, xmm0
.next:
%assign offset 0
%rep STRIDE / WIDTH
    movaps [edx + offset], xmm0
%assign offset offset + WIDTH
%endrep
    add edx, STRIDE
    test edx, PAGE_SIZE - 1
    jnz .next
    movaps xmm0, [borrowed]
    ret

; void page_copy(void *target, const void *source)
page_copy:
    mov edx, [esp + 4]
    mov ecx, [esp + 8]
    movaps [borrowed], xmm0
.next:
%assign offset 0
%rep STRIDE / WIDTH
    movaps xmm0, [ecx + offset]
    movaps [edx + offset], xmm0
%assign offset offset + WIDTH
%endrep
    add ecx, STRIDE
    add edx, STRIDE
    test edx, PAGE_SIZE - 1
    jnz .next
    movaps xmm0, [borrowed]
    ret
UNWIND_END

section .bss nobits align=16
borrowed: resb WIDTH
