# The kernel. Every .c and .asm file under these folders is part of it.
KERNEL_FOLDERS := boot kernel kernel/lib kernel/fs kernel/fs/ext2 drivers mm mm/policy mm/fast \
	tests/labs/kernel
KERNEL_SOURCES := $(wildcard $(KERNEL_FOLDERS:%=%/*.c) $(KERNEL_FOLDERS:%=%/*.asm))
KERNEL_OBJECTS := $(KERNEL_SOURCES:%=$(BUILD)/kernel/%.o)

KERNEL_OPTIMIZE ?= -O2
KERNEL_CFLAGS = -std=gnu11 -m32 -march=i686 -mgeneral-regs-only -ffreestanding -I. -g \
	$(KERNEL_OPTIMIZE) -fno-pie -fno-stack-protector -fcf-protection=none -fno-strict-aliasing \
	-fno-asynchronous-unwind-tables -fno-omit-frame-pointer -fno-optimize-sibling-calls \
	-fno-partial-inlining -Wall -Wextra -Wshadow -Wmissing-prototypes -Wvla $(WERROR)

$(BUILD)/kernel/%.c.o: %.c kernel/build.mk
	@mkdir -p $(@D)
	$(Q)$(TARGET_CC) $(KERNEL_CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/kernel/%.asm.o: %.asm $(wildcard kernel/*.inc) kernel/build.mk
	@mkdir -p $(@D)
	$(Q)$(NASM) -f elf32 -g -F dwarf $< -o $@

# The folders are prerequisites so that removing a source file links the kernel again.
$(BUILD)/kernel.elf: $(KERNEL_OBJECTS) linker.ld $(wildcard $(KERNEL_FOLDERS:%=%/.))
	$(Q)$(TARGET_LD) -m elf_i386 -z noexecstack -T linker.ld -o $@ $(KERNEL_OBJECTS) \
		"$$($(TARGET_CC) -m32 -print-libgcc-file-name)"

# For `faultline gdb`: at -O2 a step jumps about, and many variables have no value.
.PHONY: debug-kernel
debug-kernel:
	$(Q)$(MAKE) BUILD=$(BUILD)/debug KERNEL_OPTIMIZE=-Og $(BUILD)/debug/kernel.elf

-include $(KERNEL_OBJECTS:.o=.d)
