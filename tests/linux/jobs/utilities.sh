#!/bin/sh
# For busybox's applets and for coreutils alike.
set -e
mkdir -p tree/deep
seq 1 12000 | tr 0-9 a-j >tree/deep/words
ln -s deep/words tree/link
cp -a tree copy
sort -r copy/link | cut -c1-2 | uniq -c | sort -k1,1n -k2 | tail -n 3
mv copy/deep/words copy/moved
sha256sum tree/link copy/moved
readlink copy/link
stat -c '%n %s %F' tree/link copy/moved
wc -l <copy/moved
rm -r tree
ls -1 copy
