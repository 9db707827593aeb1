# The bundled programs. Each is one file in bin/ or demos/, or a directory of files in bin/.

DUKTAPE ?= /usr/share/duktape

USER_CFLAGS := -std=gnu11 -O2 -g -Wall -Wextra $(WERROR) -I. -isystem $(DUKTAPE)

USER_SOURCES := $(wildcard user/bin/*.c user/demos/*.c)
# Everything else must still build where Duktape is not installed.
ifeq ($(wildcard $(DUKTAPE)/duktape.c),)
USER_SOURCES := $(filter-out user/bin/js.c,$(USER_SOURCES))
endif
USER_DIRECTORIES := $(patsubst %/,%,$(sort $(dir $(wildcard user/bin/*/*.c))))
USER_HEADERS := $(wildcard user/bin/*.h user/bin/*/*.h user/demos/*.h)

PROGRAMS := $(addprefix $(BUILD)/bin/,$(notdir $(USER_SOURCES:.c=) $(USER_DIRECTORIES)))

$(foreach source,$(USER_SOURCES),$(eval $(BUILD)/bin/$(notdir $(source:.c=)): $(source)))
$(foreach directory,$(USER_DIRECTORIES),\
    $(eval $(BUILD)/bin/$(notdir $(directory)): $(wildcard $(directory)/*.c)))

# This one has no C library.
$(BUILD)/bin/refs: user/freestanding.h $(wildcard kernel/abi/*.h) user/build.mk
	@mkdir -p $(@D)
	$(Q)$(TARGET_CC) $(USER_CFLAGS) -march=i686 -ffreestanding -fno-pie -fno-stack-protector \
	    -fcf-protection=none -nostdlib -static -no-pie $(filter %.c,$^) -o $@

$(filter-out %/refs,$(PROGRAMS)): $(USER_HEADERS) user/build.mk $(LIBC)
	@mkdir -p $(@D)
	$(Q)$(USER_CC) $(USER_CFLAGS) $(filter %.c %.o,$^) -lm -o $@

# `make demo` need not wait for newlib where the toolchain has glibc, and the kernel its calls.
GLIBC = $(and $(wildcard kernel/linux),$(filter /%,$(shell $(TARGET_CC) -print-file-name=crt1.o)))
DEMO = $(BUILD)/$(if $(GLIBC),demo,bin)/sort

$(BUILD)/demo/sort: user/demos/sort.c $(USER_HEADERS) $(wildcard kernel/abi/*.h) user/build.mk
	@mkdir -p $(@D)
	$(Q)$(USER_CC) --libc glibc -static $(USER_CFLAGS) -Ikernel -idirafter user/include \
	    -Wl,--defsym=_syscall=syscall,--undefined=syscall $< -o $@

# Duktape is compiled as it comes, with no warning flags of ours. That takes a while, so a change
# to the C library only links it again.
$(BUILD)/bin/js: $(BUILD)/user/duktape.o

$(BUILD)/user/duktape.o: $(DUKTAPE)/duktape.c | $(LIBC)
	@mkdir -p $(@D)
	$(Q)$(USER_CC) -O2 -g -c $< -o $@
