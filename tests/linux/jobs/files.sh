# shellcheck shell=bash
set -e
umask 022
mkdir -p work/a/b/c
cd work
seq 20000 >a/n
echo text >a/b/h
chmod 640 a/n
ln a/n a/hard
ln -s ../n a/b/short
ln -s "$(printf './%.0s' $(seq 50))n" a/long
touch -h -d @1000000000 a/n a/b/h a/b/short a/long

cp -a a copy
tar cf copy.tar -C copy .
mkdir unpacked
tar xf copy.tar -C unpacked
mv unpacked moved
diff -r a moved
find moved ! -type d -printf '%p %M %n %s %Ts %l\n' | sort
find -L moved -samefile moved/n | sort
realpath --relative-to=. moved/b/short moved/long
du -sb --exclude=b --exclude=long moved/n moved/hard
df --output=target /dev/shm

cp a/n /dev/shm/faultline-test-$$
mv /dev/shm/faultline-test-$$ through-memory
cmp through-memory <(seq 20000)
cp /bin/echo /dev/shm/faultline-test-$$
/dev/shm/faultline-test-$$ run from memory || echo run from memory # the host may forbid it
rm /dev/shm/faultline-test-$$

rm -r a copy moved
ls
