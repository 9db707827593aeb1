# docs/building.md describes the targets.

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DEFAULT_GOAL := all
.DELETE_ON_ERROR:

# Paths here are relative, so the checkout's own path may have spaces in it.
BUILD := build
FAULTLINE := tools/faultline
PREFIX ?= /usr/local
JOBS ?= $(shell nproc)

# V=1 shows the commands. WERROR=-Werror makes warnings errors, as in CI.
Q := $(if $(V),,@)
export WERROR

# A tree that has been through a zip or Windows may lack execute bits, and have CRLF line ends.
# Compilers and Python do not mind. The files that do are mended before anything is run.
SCRIPTS := $(FAULTLINE) $(wildcard tools/*.sh tests/*/*.sh .ci/run)
LINE_BOUND := $(SCRIPTS) tools/packages.txt tools/faultlib/building/faultline.specs
$(shell for script in $(wildcard $(SCRIPTS)); do test -x $$script || chmod +x $$script; done; \
    grep -lsP '\r$$' $(LINE_BOUND) | xargs -r sed -i 's/\r$$//')

# The toolchain that the user names, else Debian's, else an x86 host's own.
# tools/faultlib/building/toolchain.py chooses in the same way.
TOOLCHAIN := $(or $(FAULTLINE_TOOLCHAIN),$(shell command -v i686-linux-gnu-gcc >/dev/null || \
    ! uname -m | grep -qE '^(x86_64|i686)$$' && echo i686-linux-gnu-))
TARGET_CC := $(TOOLCHAIN)gcc -m32
TARGET_LD := $(TOOLCHAIN)ld -m elf_i386
NASM := nasm
USER_CC := $(FAULTLINE) cc
LIBC := $(BUILD)/libc/libc.a

include kernel/build.mk
include user/build.mk

.PHONY: all system images demo run watch gdb grade install dist clean FORCE

# The lock is the one that `faultline run` takes, so the two never build at once.
LOCKED_MAKE = mkdir -p $(BUILD) && \
    flock $(BUILD)/lock $(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

all:
	@test -e $(BUILD)/disk.img || echo 'building the kernel, the C library and the programs'
	+$(Q)$(LOCKED_MAKE) images

# The library comes first, so that the kernel is compiled while newlib is being configured.
# js takes the longest of the programs.
system: $(LIBC) $(BUILD)/kernel.elf $(filter %/js,$(PROGRAMS)) $(PROGRAMS)

images: system $(BUILD)/faultline.iso $(BUILD)/disk.img
	@:

# The tool knows when the library is out of date, and leaves it alone otherwise.
$(LIBC): FORCE
	$(Q)$(FAULTLINE) build libc

$(BUILD)/faultline.iso: $(BUILD)/kernel.elf boot/grub.cfg
	$(Q)$(FAULTLINE) build iso

$(BUILD)/disk.img: $(PROGRAMS)
	$(Q)$(FAULTLINE) build disk

demo:
	$(Q)tools/setup.sh run grub
	+$(Q)$(LOCKED_MAKE) --silent $(BUILD)/faultline.iso $(DEMO)
	$(FAULTLINE) run --frames 128 --alone $(DEMO) 4096

run: all
	$(FAULTLINE) run --console $(OPTIONS) sh

watch: all
	$(FAULTLINE) run --display --textbook --frames 96 --swap 1M --set watch=1 $(OPTIONS) crowd \
	    || test $$? = 130

PROGRAM ?= --frames 16 user/demos/pages.c
gdb:
	$(Q)tools/setup.sh run gdb
	$(FAULTLINE) gdb $(OPTIONS) $(PROGRAM)

# A starter tree names its lab in lab.mk.
-include lab.mk
grade:
	$(Q)tools/setup.sh run
	$(Q)$(FAULTLINE) grade $(LAB) $(OPTIONS)

# The targets that check Faultline itself. A starter tree has none of them.
-include tests/targets.mk

# Through the environment, so that no character of a path means anything to the shell.
install: export INSTALL_PREFIX := $(DESTDIR)$(PREFIX)
install:
	$(Q)tools/package.sh install "$$INSTALL_PREFIX"

dist:
	$(Q)tools/package.sh dist $(BUILD)

clean:
	rm -rf $(BUILD)
