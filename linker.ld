/* The kernel is loaded at 1 MiB and runs 3 GiB above that, in the higher half. */
ENTRY(boot_entry)

KERNEL_BASE = 0xc0000000;

PHDRS
{
    boot PT_LOAD FLAGS(5);
    text PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
}

SECTIONS
{
    /* The multiboot header, and the code that runs before paging is on. */
    . = 1M;
    .boot : { *(.boot) } :boot

    . = ALIGN(4K) + KERNEL_BASE;
    .text : AT(ADDR(.text) - KERNEL_BASE) {
        kernel_text_start = .;
        *(.text .text.*)
    } :text

    .rodata : AT(ADDR(.rodata) - KERNEL_BASE) {
        *(.rodata .rodata.*)

        /* Tables that gather one entry from each file that defines one. */
        . = ALIGN(8);
        __start_tunables = .; KEEP(*(tunables)) __stop_tunables = .;
        __start_policies = .; KEEP(*(policies)) __stop_policies = .;
        __start_syscalls = .; KEEP(*(syscalls)) __stop_syscalls = .;
        __start_nodes = .; KEEP(*(nodes)) __stop_nodes = .;
        __start_observers = .; KEEP(*(observers)) __stop_observers = .;
    } :text

    . = ALIGN(4K);
    .data : AT(ADDR(.data) - KERNEL_BASE) {
        kernel_data_start = .;
        *(.data .data.* .got .got.plt)
    } :data

    .bss : AT(ADDR(.bss) - KERNEL_BASE) { *(.bss .bss.*) *(COMMON) } :data
    kernel_end = ALIGN(4K);

    /DISCARD/ : { *(.eh_frame) *(.note .note.*) *(.comment) }
}

ASSERT(kernel_end <= KERNEL_BASE + 4M,
       "error: the kernel outgrows the 4 MiB that boot/entry.asm maps; allocate large tables at run time")
