# The make targets that check Faultline itself. docs/building.md describes them.

# Debian's pytest, mypy and flake8 belong to this Python, whichever is first on PATH.
SYSTEM_PYTHON ?= /usr/bin/python3

.PHONY: test test-all lint mutants soak long-strings fuzz bochs clean-root

# One worker more than the processors, since quick tests spend a tenth of their time waiting.
test: TEST_SELECTION := -n $$(($(JOBS) + ($(JOBS) > 1))) -m 'not wide'
test-all: TEST_SELECTION := -n $(JOBS) --both-modes
test-all: MORE_PACKAGES := browser fuzz bochs
test test-all:
	$(Q)tools/setup.sh run grub gdb test $(MORE_PACKAGES)
	$(Q)$(MAKE) all
	$(Q)$(SYSTEM_PYTHON) -m pytest tests -q $(TEST_SELECTION) $(PYTEST_FLAGS)

lint:
	$(Q)SYSTEM_PYTHON='$(SYSTEM_PYTHON)' tools/lint.sh

mutants:
	$(Q)tools/setup.sh run
	$(Q)$(SYSTEM_PYTHON) tests/labs/mutants.py $(OPTIONS)

soak:
	$(Q)tools/setup.sh run grub
	$(Q)$(MAKE) all
	$(Q)PYTHONPATH=tests/support $(SYSTEM_PYTHON) tests/dependability/soak.py $(OPTIONS)

long-strings:
	$(Q)$(SYSTEM_PYTHON) tests/bench/long_strings.py $(OPTIONS)

fuzz:
	$(Q)tools/setup.sh run fuzz
	$(Q)$(SYSTEM_PYTHON) tests/fuzz/run.py $(OPTIONS)

bochs:
	$(Q)tools/setup.sh run grub bochs
	$(Q)$(MAKE) all
	$(Q)PYTHONPATH=tests/support $(SYSTEM_PYTHON) tests/platforms/bochs.py

# make passes ARCH, COMMAND, DEBS and KEEP on in the environment.
clean-root:
	$(Q)tests/platforms/clean_root.sh '$(RELEASE)' '$(or $(FROM),clone)' "$$COMMAND"
