#!/bin/sh
# usage: tools/setup.sh [--list] PURPOSE...
#
# Installs the missing packages that tools/packages.txt gives for these purposes, and never removes
# one. With --list it only names them. This is shell because Python may be among the missing.
set -eu

tools=$(dirname "$0")
python=${SYSTEM_PYTHON:-/usr/bin/python3}
cross_compiler=gcc-i686-linux-gnu

say() {
    echo "setup: $*" >&2
}

has_command() {
    PATH=$PATH:/usr/sbin:/sbin command -v "$1" >/dev/null
}

# has_file PATTERN
has_file() {
    # shellcheck disable=SC2086 # the shell is to expand it
    set -- $1
    [ -e "$1" ]
}

host_is_x86() {
    uname -m | grep -qE '^(x86_64|i686)$'
}

# The host's GCC will do for the target if it has a 32-bit libgcc, which gcc-multilib brings.
host_compiler_will_do() {
    host_is_x86 && has_command gcc || return 1
    libgcc=$(gcc -m32 -print-libgcc-file-name 2>/dev/null) || return 1
    readelf -h "$libgcc" 2>/dev/null | grep -q 'Intel 80386'
}

# is_present PACKAGE SIGN
is_present() {
    if [ "$1" = $cross_compiler ] && [ -n "${FAULTLINE_TOOLCHAIN:-}" ]; then
        return 0
    elif [ "$1" = $cross_compiler ]; then
        has_command "$2" || host_compiler_will_do
    elif [ "$1" = newlib-source ] && [ -n "${FAULTLINE_NEWLIB:-}" ]; then
        return 0
    else
        case $2 in
        python:*) "$python" -c "import importlib.util as u; exit(not u.find_spec('${2#*:}'))" ;;
        /*) has_file "$2" ;;
        *) has_command "$2" ;;
        esac 2>/dev/null
    fi
}

# list_missing PURPOSE...
list_missing() {
    while read -r purpose package sign; do
        case " $* " in *" $purpose "*) ;; *) continue ;; esac
        if [ "$package" = gdb ] && ! host_is_x86; then
            package=gdb-multiarch sign=gdb-multiarch
        elif [ "$package" = grub-pc-bin ] && ! host_is_x86; then
            continue
        fi
        is_present "$package" "$sign" || echo "$package"
    done <"$tools/packages.txt"
}

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    else
        sudo "$@"
    fi
}

apt_install() {
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install --yes --no-remove --no-install-recommends -o DPkg::Lock::Timeout=120 "$@"
}

# install_packages PACKAGE...
install_packages() {
    if ! has_command apt-get; then
        say "these are missing (by their Debian names): $*"
        say "install them with this system's package manager; docs/building.md has advice"
        exit 1
    fi
    if [ "$(id -u)" != 0 ] && ! has_command sudo; then
        say "packages are missing, and there is no sudo. As root, run: apt-get install $*"
        exit 1
    fi
    say "installing $*"
    # The lists of packages may be absent or stale. One broken source need not stop us.
    as_root apt-get update || say "apt-get update failed; trying with the lists as they are"
    if ! apt_install "$@"; then
        say "could not install $*"
        say "nothing was removed. If apt reports a conflict above, see docs/building.md"
        exit 1
    fi
}

if [ "${1:-}" = --list ]; then
    shift
    list_missing "$@"
    exit
fi

missing=$(list_missing "$@")
if [ -n "$missing" ]; then
    # shellcheck disable=SC2086 # one word a package
    install_packages $missing
fi

# Only x86 has a package of GRUB's PC modules. Other hosts keep those of i386 in the cache.
case " $* " in *" grub "*)
    host_is_x86 || sh "$tools/faultline" build grub || say "runs will boot without GRUB" ;;
esac
