"""The inputs that each fuzzer starts from. The head of its source file gives their format."""

import gzip
import io
import lzma
import os
import struct
import subprocess
import tarfile
import tempfile
import zipfile
from pathlib import Path


def elf_file(*segments, kind=2):
    """Each segment is a type, an offset, an address, and its sizes in the file and in memory."""
    identity, i386 = b"\x7fELF\1\1\1", 3
    header = struct.pack("<16sHH5I3H6x", identity, kind, i386, 1, 0x8048100, 52, 0, 0, 52, 32,
                         len(segments))
    for kind, offset, address, file_size, memory_size in segments:
        header += struct.pack("<8I", kind, offset, address, 0, file_size, memory_size, 7, 4096)
    return struct.pack("<I", 0x20000) + header


def elf():
    load, loader, note, position_independent = 1, 3, 4, 3
    text, data = (load, 0, 0x8048000, 0x5000, 0x5000), (load, 0x5010, 0x804E010, 0x200, 0x9000)
    yield elf_file(text)
    yield elf_file((loader, 0x100, 0, 19, 19), (load, 0, 0, 99, 99), kind=position_independent)
    yield elf_file(text, data, (note, 0x100, 0, 32, 32), (load, 0, 0xBF000000, 0, 0x800000))
    for count in (16, 17):
        yield elf_file(*((load, n << 12, 0x110000 + (n << 12), 100, 4096) for n in range(count)))


def command_line():
    yield b"/boot/kernel gap=16 seed=4294967295 scope=local policy=clock -- /bin/echo a%20b % --"
    yield b"  scope=global gap=257 frames=%31%36 policy=% --"


# The names and the order of the calls are those of ext2_fuzzer.c.
EXT2_FILES = """
mkdir a
mkdir a/a
mkdir a/a/a
write data a/b
write data b
sif b size 0x7fffffff
bmap -a b 2000
ln a/b c
sif a/b links_count 2
symlink quick a/b
symlink slow {long}
mknod device c 4 64
ea_set a/b user.note {long}
"""
EXT2_CALLS = [(call, path, path + 5, 6 * call) for call in range(11) for path in (0, 1, 68, 71)]
EXT2_LAYOUTS = [
    "-N 128",
    "-N 16 -I 128 -O none",
    "-N 48 -g 256 -O ^resize_inode",
]


def ext2_records(image):
    """The pieces that are not all zeros, nor all ones as the ends of the bitmaps are."""
    pieces = (piece for piece, in struct.iter_unpack("32s", image))
    return b"".join(struct.pack("<H", number) + piece for number, piece in enumerate(pieces)
                    if piece.strip(b"\0") and piece.strip(b"\xff"))


def ext2():
    calls = b"".join(struct.pack("<H3BxI24x", 0xFFFF, *call) for call in EXT2_CALLS)
    fixed = "01234567-0123-0123-0123-0123456789ab"
    with tempfile.TemporaryDirectory() as scratch:
        def run(command, text=""):
            subprocess.run(command.split(), input=text.encode(), cwd=scratch, check=True,
                           capture_output=True, env={**os.environ, "E2FSPROGS_FAKE_TIME": "1"})

        image = Path(scratch, "image")
        Path(scratch, "data").write_bytes(b"data".ljust(4096, b"\0") * 13)
        for layout in EXT2_LAYOUTS:
            image.write_bytes(bytes(384 * 4096))
            run(f"mke2fs -F -t ext2 -b 4096 -U {fixed} -E hash_seed={fixed} {layout} image")
            run("debugfs -w -f - image", EXT2_FILES.format(long="x" * 100))
            yield ext2_records(image.read_bytes())
            yield ext2_records(image.read_bytes()) + calls


def strings():
    texts = [
        "7,0,1w,7.",
        "ABwCA",
        "code heap heapw 2:code",
        "refs = ['ff', '1A', '0x1f', 2:10w] /* and */ // so on",
        "Homework\r\n\r\n7 -> 0 \u2192 \uff11 # three\r\n",
        'sep=;\n"Time";"Page";"Op";pid\n1;7;R;1\n2;0;write;2\n',
        "address\twrite\tnote\n4096\t0\tfirst use\n100\t1\n",
        "a,b\n1,7\n2,0\n3,1\n",
        "0041f7a0 R\n00410000 W\n",
        "0x400a10: W 0x7ffc10\n0x400a14: R (nil) 8 0x1\n#eof\n",
        "s 0x1000a010 1\nl 0x2000b020 0\n",
        "2 400a10\n0 10005c00 4\n4 0\n",
        "50 4 0 0\n90 2 0 1\n52 2 0 2\n",
        "(1,5), (2,5)",
        "3\n12314512\n",
        "Frames: 3\n7 0\n1 2 /* a comment that is\nlonger than a block */",
        "process,page,type\nvi,5,2a\nsh,5\n",
        'page,note,op\n7,"a\nb",W\n1\n0,"c',
        "".join(f" S {4095 * n:x},2\n" for n in range(9)),
        "".join(f"{n} " for n in range(40)) + "1f",
        "==41== Lackey\nI  04001ffe,3\n S 1ffefffd78,8\n--41-- a warning\n",
        "# faultline references, version 1\n0x8048\n0x8049w\nfree 0x8049\n3:0x8048\n",
    ]
    yield from (b"\0" + text.encode() for text in texts)
    yield from (b"\0" + texts[0].encode(encoding) for encoding in ("utf-16", "utf-16-be", "utf-32"))
    # The first byte is a place in the OPTIONS of strings_checks.py, or past them for a suffix.
    yield bytes([45]) + b"(1,5), (2,5)"
    yield bytes([45]) + b"".join(b"%d %d\n" % (n % 2, n) for n in range(20))
    yield bytes([50]) + b"S 0fff,2\nL 10,1\n"
    yield bytes([51]) + b"page,count,x\n5,2,0\n"
    yield bytes([55]) + b"0100 0\n0200 1\n1f 1\n"
    yield bytes([57]) + b"w 1ff8 a\nv 0 0\n"
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w") as packed:
        for name in "ab":
            packed.addfile(tarfile.TarInfo(name))
    yield b"\0" + gzip.compress(archive.getvalue(), mtime=0)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr(zipfile.ZipInfo("a.gz"), gzip.compress(b"7,0", mtime=0))
    yield from (b"\0" + data for data in (archive.getvalue(), lzma.compress(b"7,0")))
