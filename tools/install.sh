#!/bin/sh
# usage: tools/install.sh PREFIX
#
# Copies the source to PREFIX/share/faultline, and links PREFIX/bin/faultline to the tool in it.
# The installed tool builds what it needs in each user's cache.
set -eu

case ${1:?usage: tools/install.sh PREFIX} in
/*) prefix=$1 ;;
\~/*) prefix=$HOME/${1#*/} ;;
*) prefix=$PWD/$1 ;;
esac
tree=$prefix/share/faultline
cd "$(dirname "$0")/.."

if [ -e "$tree" ] && [ ! -e "$tree/.installed" ]; then
    echo "install: $tree exists and is not an installed Faultline; move it away" >&2
    exit 1
fi

mkdir -p "$prefix/bin" "$prefix/share"
draft=$(mktemp -d "$tree.XXXXXX")
trap 'rm -rf "$draft"' EXIT
for part in Makefile linker.ld README.md LICENSE .clang-format .gitignore \
    boot kernel mm drivers user tools tests docs; do
    if [ -e "$part" ]; then
        cp -R "$part" "$draft"
    fi
done
date +%s.%N >"$draft/.installed"
find "$draft" -name __pycache__ -prune -exec rm -rf {} +
python3 -m compileall -q -d "$tree/tools" "$draft/tools"
chmod -R a+rX "$draft"

rm -rf "$tree"
mv "$draft" "$tree"
ln -sf ../share/faultline/tools/faultline "$prefix/bin/faultline"
echo "installed $prefix/bin/faultline"
