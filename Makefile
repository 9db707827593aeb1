# docs/building.md describes the targets.

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DEFAULT_GOAL := all
.DELETE_ON_ERROR:

# Paths here are relative, so the checkout's own path may have spaces in it.
BUILD := build
FAULTLINE := tools/faultline
PREFIX ?= /usr/local
JOBS ?= $(shell nproc)

# Debian's pytest, mypy and flake8 belong to this Python, whichever is first on PATH.
SYSTEM_PYTHON ?= /usr/bin/python3

# V=1 shows the commands. WERROR=-Werror makes warnings errors, as in CI.
Q := $(if $(V),,@)
export WERROR

# The toolchain that the user names, else Debian's, else an x86 host's own.
# tools/faultlib/toolchain.py chooses in the same way.
TOOLCHAIN := $(or $(FAULTLINE_TOOLCHAIN),$(shell command -v i686-linux-gnu-gcc >/dev/null || \
    ! uname -m | grep -qE '^(x86_64|i686)$$' && echo i686-linux-gnu-))
TARGET_CC := $(TOOLCHAIN)gcc -m32
TARGET_LD := $(TOOLCHAIN)ld -m elf_i386
NASM := nasm
USER_CC := $(FAULTLINE) cc
LIBC := $(BUILD)/libc/libc.a

include kernel/build.mk
include user/build.mk

.PHONY: all system images demo run watch gdb test test-all lint install clean FORCE

# The lock is the one that `faultline run` takes, so the two never build at once.
all:
	@mkdir -p $(BUILD)
	@test -e $(BUILD)/disk.img || echo 'building the kernel, the C library and the programs'
	$(Q)flock $(BUILD)/lock $(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS)) images

system: $(BUILD)/kernel.elf $(PROGRAMS)

images: $(BUILD)/faultline.iso $(BUILD)/disk.img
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
	$(Q)$(MAKE) all
	$(FAULTLINE) run --frames 128 sort 4096

run: all
	$(FAULTLINE) run --console $(OPTIONS) sh

watch: all
	$(FAULTLINE) run --display --textbook --frames 96 --swap 1M --set watch=1 $(OPTIONS) crowd \
	    || test $$? = 130

PROGRAM ?= --frames 16 user/demos/pages.c
gdb:
	$(Q)tools/setup.sh run gdb
	$(FAULTLINE) gdb $(OPTIONS) $(PROGRAM)

test: TEST_SELECTION := -m 'not wide'
test-all: TEST_SELECTION := --both-modes
test-all: MORE_PACKAGES := browser
test test-all:
	$(Q)tools/setup.sh run grub gdb test $(MORE_PACKAGES)
	$(Q)$(MAKE) all
	$(Q)$(SYSTEM_PYTHON) -m pytest tests -q -n $(JOBS) $(TEST_SELECTION) $(PYTEST_FLAGS)

# A starter tree names its lab in lab.mk.
-include lab.mk
.PHONY: grade
grade:
	$(Q)tools/setup.sh run
	$(Q)$(FAULTLINE) grade $(LAB) $(OPTIONS)

.PHONY: mutants
mutants:
	$(Q)tools/setup.sh run
	$(Q)python3 tests/labs/mutants.py $(OPTIONS)

lint:
	$(Q)SYSTEM_PYTHON='$(SYSTEM_PYTHON)' tools/lint.sh

# Through the environment, so that no character of a path means anything to the shell.
install: export INSTALL_PREFIX := $(DESTDIR)$(PREFIX)
install:
	$(Q)tools/install.sh "$$INSTALL_PREFIX"

clean:
	rm -rf $(BUILD)
