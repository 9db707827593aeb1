; A kernel that resets the machine at once. Its run is the part of a boot that is QEMU's and GRUB's.

MULTIBOOT_MAGIC  equ 0x1badb002
KEYBOARD_COMMAND equ 0x64
PULSE_RESET      equ 0xfe

global _start

section .text
    dd MULTIBOOT_MAGIC, 0, -MULTIBOOT_MAGIC

_start:
    mov al, PULSE_RESET
    out KEYBOARD_COMMAND, al
    hlt
