; From the boot loader to C. The loader leaves us in 32-bit protected mode with paging off,
; a magic number in eax and the address of its information in ebx (Multiboot 0.6.96, section 3.2).

KERNEL_BASE      equ 0xc0000000
PAGE_SIZE        equ 4096
ENTRIES          equ 1024
PRESENT_WRITABLE equ 3
CR0_PE           equ 1 << 0             ; protected mode
CR0_WP           equ 1 << 16            ; write protection
CR0_PG           equ 1 << 31            ; paging

MULTIBOOT_MAGIC  equ 0x1badb002
MULTIBOOT_FLAGS  equ 1 << 1             ; ask for the memory map

%define physical(symbol) (symbol - KERNEL_BASE)

extern kernel_main
global boot_entry, kernel_directory

section .boot progbits alloc exec align=4
    dd MULTIBOOT_MAGIC, MULTIBOOT_FLAGS, -(MULTIBOOT_MAGIC + MULTIBOOT_FLAGS)

boot_entry:
    ; One page table maps the first 4 MiB of RAM.
    xor ecx, ecx
    mov edx, PRESENT_WRITABLE
.next_entry:
    mov [physical(first_table) + ecx * 4], edx
    add edx, PAGE_SIZE
    inc ecx
    cmp ecx, ENTRIES
    jne .next_entry

    ; It appears twice: at 0, where this code is running, and at KERNEL_BASE.
    mov edx, physical(first_table) + PRESENT_WRITABLE
    mov [physical(kernel_directory)], edx
    mov [physical(kernel_directory) + (KERNEL_BASE >> 22) * 4], edx

    ; The loader may leave any other bit set, even one that turns the caches off or PAE on.
    xor edx, edx
    mov cr4, edx
    mov edx, physical(kernel_directory)
    mov cr3, edx
    mov edx, CR0_PE | CR0_WP | CR0_PG
    mov cr0, edx
    jmp higher_half

section .text
higher_half:
    mov esp, boot_stack_top
    push dword 0                        ; the loader leaves most flags undefined
    popfd
    xor ebp, ebp                        ; ends a backtrace
    push ebx
    push eax
    call kernel_main                    ; never returns

section .bss nobits align=4096
kernel_directory: resb PAGE_SIZE
first_table:      resb PAGE_SIZE
boot_stack:       resb 2 * PAGE_SIZE
boot_stack_top:
