#!/bin/bash
# usage: tests/platforms/clean_root.sh bookworm|trixie clone|tarball [COMMAND]
#
# Makes a minimal Debian root with debootstrap. In it an ordinary user with sudo gets Faultline,
# from a clone of the last commit or from `make dist`, and runs COMMAND, by default the README's
# two. `make clean-root` calls this, and docs/platforms.md describes it.
#
# ARCH=arm64 makes the root of an ARM host, whose programs qemu-user-static runs. DEBS=DIRECTORY
# keeps the downloaded packages for the next run. KEEP=1 keeps the root.
set -euo pipefail
cd "$(dirname "$0")/../.."

# Under emulation the tests would take hours. These go through GRUB, the grader, GDB and newlib.
emulated_command="make demo
test -e build/faultline.iso
make grade LAB=clock
tools/faultline gdb --batch -ex 'fault catch --kind swap' -ex continue -ex 'fault finish' -ex bt \\
    --alone --frames 32 build/demo/sort 256
tools/faultline run --alone --frames 16 user/demos/pages.c"

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    else
        sudo --preserve-env=http_proxy "$@"
    fi
}

# in_root COMMAND...
in_root() {
    chroot "$root" env -i PATH=/usr/sbin:/usr/bin ${http_proxy:+"http_proxy=$http_proxy"} "$@"
}

# as_student SHELL_COMMAND
as_student() {
    echo "clean-root: student\$ $1"
    in_root su --login --whitelist-environment=http_proxy student --command "set -e; $1"
}

# The root has what a user needs to get the source and type `make`, and nothing else.
make_root() {
    local packages=sudo,make
    if [ "$from" = clone ]; then
        packages+=,git
    fi
    debootstrap --arch="$arch" --variant=minbase --include=$packages --cache-dir="$debs" \
        "$release" "$root"
    mount -t proc proc "$root/proc"
    mount -t devpts -o newinstance,ptmxmode=666 devpts "$root/dev/pts"
    mount -t tmpfs tmpfs "$root/dev/shm"
    mount --bind "$debs" "$root/var/cache/apt/archives"
    cp /etc/hosts "$root/etc/hosts"

    in_root useradd --create-home --shell /bin/bash student
    printf '%s\n' 'student ALL=(ALL) NOPASSWD: ALL' 'Defaults env_keep += http_proxy' \
        'Defaults !fqdn' >"$root/etc/sudoers.d/student"
}

get_source() {
    cp -R "$work/source" "$root/srv/source"
    in_root chown -R student /srv/source
    if [ "$from" = clone ]; then
        as_student "git clone --quiet file:///srv/source faultline"
    else
        as_student "tar -xf /srv/source/faultline-*.tar.gz; mv faultline-* faultline"
    fi
}

# Runs as root, in namespaces of its own. So every mount and every process ends with it, and no
# mount is ever seen by the `rm` that removes the root.
inside() {
    work=$1 debs=$2 release=$3 from=$4 arch=$5 root=$1/root
    local status=0
    umask 022
    mkdir -p "$debs"
    make_root
    get_source
    # Debian's set-up of the emulator ignores the setuid bit, so there the student has no sudo.
    if [ "$arch" != "$(dpkg --print-architecture)" ]; then
        in_root sh -c '/home/student/faultline/tools/setup.sh --list run grub gdb |
            DEBIAN_FRONTEND=noninteractive xargs apt-get install --yes --no-install-recommends'
    fi
    as_student "cd faultline; $6" || status=$?
    in_root dpkg-query --show gcc-i686-linux-gnu binutils nasm newlib-source qemu-system-x86 \
        grub-common gdb gdb-multiarch python3 e2fsprogs || true
    return $status
}

remove_root() {
    if [ -n "${KEEP:-}" ]; then
        echo "clean-root: the root is kept in $work/root"
    else
        as_root rm -rf --one-file-system "$work"
    fi
}

require_emulator() {
    tools/setup.sh emulator
    if [ ! -e /proc/sys/fs/binfmt_misc/qemu-aarch64 ]; then
        echo "clean-root: ARM programs do not run here; as root, install binfmt-support and run:" \
            "update-binfmts --enable qemu-aarch64" >&2
        exit 1
    fi
}

outside() {
    local release=${1:-} from=${2:-} command=${3:-make demo; make test}
    if [[ ! $release =~ ^(bookworm|trixie)$ || ! $from =~ ^(clone|tarball)$ ||
        ! ${ARCH:-} =~ ^(|arm64)$ ]]; then
        echo "usage: make clean-root RELEASE=bookworm|trixie [FROM=clone|tarball] [ARCH=arm64]" >&2
        exit 2
    fi
    tools/setup.sh root
    local arch=${ARCH:-$(dpkg --print-architecture)}
    if [ "$arch" != "$(dpkg --print-architecture)" ]; then
        require_emulator
        command=${3:-$emulated_command}
    fi

    # /tmp often forbids the device files that a root needs.
    work=$(mktemp -d "${TMPDIR:-/var/tmp}/faultline-root.XXXXXX")
    trap remove_root EXIT
    if [ "$from" = clone ]; then
        git clone --quiet --bare "file://$PWD" "$work/source"
        echo "clean-root: testing commit $(git rev-parse --short HEAD)"
    else
        tools/package.sh dist "$work/source"
    fi

    local debs log=build/clean-root-$release-$from${ARCH:+-$ARCH}.log verdict=passed
    debs=$(realpath -m "${DEBS:-$work}/$release")
    mkdir -p build
    as_root unshare --mount --pid --fork --kill-child --mount-proc \
        tests/platforms/clean_root.sh --inside "$work" "$debs" "$release" "$from" "$arch" \
        "$command" </dev/null 2>&1 | tee "$log" || verdict=FAILED
    echo "clean-root: $release for $arch, from the $from: $verdict in $SECONDS s; see $log" | tee -a "$log"
    [ $verdict = passed ]
}

if [ "${1:-}" = --inside ]; then
    shift
    inside "$@"
else
    outside "$@"
fi
