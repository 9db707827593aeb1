; int usercopy(void *target, const void *source, size_t size)
;
; The only kernel instructions that may fault on a user address. If such a fault cannot be resolved,
; the handler goes on at usercopy_failed instead of restarting the instruction.

%include "kernel/lib/unwind.inc"

EFAULT equ 14

global usercopy, usercopy_failed

section .text
usercopy:
UNWIND_BEGIN
    SAVE ebp, 1
    mov ebp, esp
    SAVE esi, 2
    SAVE edi, 3
    mov edi, [ebp + 8]
    mov esi, [ebp + 12]
    mov ecx, [ebp + 16]
    shr ecx, 2
    rep movsd
    mov ecx, [ebp + 16]
    and ecx, 3
    rep movsb
    xor eax, eax
    jmp usercopy_return

usercopy_failed:
    mov eax, -EFAULT
usercopy_return:
    RESTORE edi, 3
    RESTORE esi, 2
    RESTORE ebp, 1
    ret
UNWIND_END
