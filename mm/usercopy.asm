; int usercopy(void *target, const void *source, size_t size)
;
; The only kernel instructions that may fault on a user address. If such a fault cannot be resolved,
; the handler goes on at usercopy_failed instead of restarting the instruction.

EFAULT equ 14

global usercopy, usercopy_failed

section .text
usercopy:
    push ebp
    mov ebp, esp
    push esi
    push edi
    mov edi, [ebp + 8]
    mov esi, [ebp + 12]
    mov ecx, [ebp + 16]
    shr ecx, 2
    rep movsd
    mov ecx, [ebp + 16]
    and ecx, 3
    rep movsb
    xor eax, eax
.return:
    pop edi
    pop esi
    pop ebp
    ret

usercopy_failed:
    mov eax, -EFAULT
    jmp usercopy.return
