# The kernel. Every .c and .asm file under these folders is part of it.
KERNEL_FOLDERS := boot drivers mm mm/policy mm/alloc mm/calls mm/fast kernel kernel/lib \
	kernel/proc kernel/fs kernel/fs/ext2 kernel/host kernel/observe kernel/linux kernel/linux/proc
# The grader's driver, which works through the observers.
KERNEL_FOLDERS += $(if $(wildcard kernel/observe/*.c),tests/labs/kernel)
KERNEL_SOURCES := $(wildcard $(KERNEL_FOLDERS:%=%/*.c) $(KERNEL_FOLDERS:%=%/*.asm))
KERNEL_OBJECTS := $(KERNEL_SOURCES:%=$(BUILD)/kernel/%.o)

KERNEL_OPTIMIZE ?= -O2
KERNEL_CFLAGS = -std=gnu11 -m32 -march=i686 -mgeneral-regs-only -ffreestanding -I. -g \
	$(KERNEL_OPTIMIZE) -fno-pie -fno-stack-protector -fcf-protection=none -fno-strict-aliasing \
	-fno-asynchronous-unwind-tables -fno-omit-frame-pointer -fno-optimize-sibling-calls \
	-Wall -Wextra -Wshadow -Wmissing-prototypes -Wvla $(WERROR)

# KERNEL_CC is gcc, which means the toolchain's, or a command that runs Clang. The choice is kept in
# a file, or the next `faultline run` would undo it.
CHOSEN_CC := $(BUILD)/kernel/compiler
LAST_CC := $(or $(shell cat $(CHOSEN_CC) 2>/dev/null),gcc)
KERNEL_CC ?= $(LAST_CC)

ifeq ($(KERNEL_CC),gcc)
KERNEL_COMPILE := $(TARGET_CC)
# A process may queue a request on its stack and sleep, which GCC takes for a dangling pointer.
KERNEL_CFLAGS += -fno-partial-inlining -Wno-dangling-pointer
# Only the compiler's own headers. The macro keeps its <limits.h> from looking for a C library's.
KERNEL_CFLAGS += -nostdinc -iwithprefix include -iwithprefix include-fixed -D_LIBC_LIMITS_H_
else
KERNEL_COMPILE := $(KERNEL_CC) --target=i686-elf -nostdlibinc
endif

$(KERNEL_OBJECTS): $(wildcard $(CHOSEN_CC))
ifneq ($(KERNEL_CC),$(LAST_CC))
$(KERNEL_OBJECTS): $(CHOSEN_CC)
$(CHOSEN_CC): FORCE
	@mkdir -p $(@D)
	@echo '$(KERNEL_CC)' >$@
endif

# Windows saves "Unicode" text as UTF-16, and the compiler's many errors would not say so.
WIDE_SOURCES = $(shell LC_ALL=C grep -lasP '\x00' $(KERNEL_SOURCES) $(KERNEL_FOLDERS:%=%/*.h))
.PHONY: narrow-sources
$(KERNEL_OBJECTS): | narrow-sources
narrow-sources:
	@$(foreach file,$(WIDE_SOURCES),$(error $(file) is UTF-16; save it as UTF-8)):

$(BUILD)/kernel/%.c.o: %.c kernel/build.mk
	@mkdir -p $(@D)
	$(Q)$(KERNEL_COMPILE) $(KERNEL_CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/kernel/%.asm.o: %.asm $(wildcard kernel/lib/*.inc) kernel/build.mk
	@mkdir -p $(@D)
	$(Q)$(NASM) -f elf32 -g -F dwarf $< -o $@

KERNEL_LINK := $(TARGET_LD) -z noexecstack -T linker.ld

# The folders are prerequisites so that removing a source file links the kernel again.
$(BUILD)/kernel.elf: $(KERNEL_OBJECTS) linker.ld $(wildcard $(KERNEL_FOLDERS:%=%/.))
	$(Q)$(KERNEL_LINK) -o $@ $(KERNEL_OBJECTS) "$$($(TARGET_CC) -print-libgcc-file-name)"

# For `faultline gdb`: at -O2 a step jumps about, and many variables have no value.
.PHONY: debug-kernel
debug-kernel:
	$(Q)$(MAKE) BUILD=$(BUILD)/debug KERNEL_OPTIMIZE=-Og KERNEL_CC='$(KERNEL_CC)' \
		$(BUILD)/debug/kernel.elf

-include $(KERNEL_OBJECTS:.o=.d)
