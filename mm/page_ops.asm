; Zeroing and copying a page. Under emulation, unrolled moves take about half the time of `rep`.

%include "kernel/unwind.inc"

PAGE_SIZE equ 4096
STRIDE    equ 256

global page_zero, page_copy

section .text
UNWIND_BEGIN

; void page_zero(void *page)
page_zero:
    mov edx, [esp + 4]
    xor eax, eax
.next:
%assign offset 0
%rep STRIDE / 4
    mov [edx + offset], eax
%assign offset offset + 4
%endrep
    add edx, STRIDE
    test edx, PAGE_SIZE - 1
    jnz .next
    ret

; void page_copy(void *target, const void *source)
page_copy:
    mov edx, [esp + 4]
    mov ecx, [esp + 8]
.next:
%assign offset 0
%rep STRIDE / 4
    mov eax, [ecx + offset]
    mov [edx + offset], eax
%assign offset offset + 4
%endrep
    add ecx, STRIDE
    add edx, STRIDE
    test edx, PAGE_SIZE - 1
    jnz .next
    ret
UNWIND_END
