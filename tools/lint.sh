#!/bin/sh
# Runs every static check, on the tests too, and fails if any of them does. `make lint` calls this.
set -u
cd "$(dirname "$0")/.." || exit

python=${SYSTEM_PYTHON:-/usr/bin/python3}
failed=

# check NAME COMMAND...
check() {
    name=$1
    shift
    echo "lint: $name"
    "$@" || failed="$failed $name"
}

# on_files PATTERN DIRECTORIES COMMAND...: runs the command on the files that match, a few at once
on_files() {
    pattern=$1 directories=$2
    shift 2
    # shellcheck disable=SC2086 # one word a directory
    find $directories -name "$pattern" -print0 2>/dev/null | xargs -0r -n 8 -P "$(nproc)" "$@"
}

# tidy DIRECTORIES COMPILER_FLAGS...
tidy() {
    directories=$1
    shift
    flags=$(mktemp -d)
    printf '%s\n' -std=gnu11 -Wall -Wextra -fno-caret-diagnostics "-I$PWD" "$@" \
        >"$flags/compile_flags.txt"
    on_files '*.c' "$directories" clang-tidy --quiet -p "$flags"
    status=$?
    rm -r "$flags"
    return $status
}

# Programs are checked against the headers that `faultline cc` uses, except for GCC's own.
tidy_programs() {
    search=$(tools/faultline cc -E -v -x c /dev/null 2>&1 |
        sed -n '/^#include <...>/,/^End of search/s/^ /-isystem/p' | grep -v /lib/gcc) || return
    set -- --target=i686-elf -nostdlibinc -D__faultline__ -isystem/usr/share/duktape
    while read -r option; do
        set -- "$@" "$option"
    done <<END
$search
END
    for_newlib=$(find user tests/*/programs tests/bench/workload tests/bench/*.c -name '*.c' |
        grep -v -e ^user/demos/glibc/ -e ^tests/linux/)
    tidy "$for_newlib" "$@"
}

all="boot kernel mm drivers user tools tests"
check clang-format on_files '*.[ch]' "$all" clang-format --dry-run --Werror
check flake8 "$python" -m flake8 tools tools/faultline tests
check mypy "$python" -m mypy --scripts-are-modules tools tools/faultline
check shellcheck on_files '*.sh' "$all" shellcheck .ci/run
check clang-tidy-kernel tidy "boot kernel mm drivers tests/labs/kernel" \
    --target=i686-elf -ffreestanding -nostdlibinc
check clang-tidy-programs tidy_programs
check clang-tidy-glibc tidy "user/demos/glibc tests/linux" --target=i686-linux-gnu
check clang-tidy-host tidy "tools tests/files/*.c tests/running/*.c tests/policies/*.c tests/fuzz" \
    -DPYTHON='""' -DPYTHON_PATH='""' \
    "-isystem$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')"

if [ -n "$failed" ]; then
    echo "lint: failed:$failed" >&2
    exit 1
fi
