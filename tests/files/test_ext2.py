"""The kernel's ext2, compiled for the host under the sanitizers."""

import os
import re

import pytest
from ext2_images import assert_clean, debugfs, e2fsprogs, make_image, superblock
from harness import ROOT, execute, host_program

REFUSED = 3

LAYOUTS = {
    "plain": [],
    "small inodes": ["-I", "128"],
    "no features": ["-O", "none"],
    "many groups": ["-g", "256", "-N", "512", "-O", "^resize_inode"],
}


def ext2(case, image, *args, cwd=None):
    sources = sorted(ROOT.glob("kernel/fs/ext2/*.c")) + sorted(ROOT.glob("tests/files/ext2_*.c"))
    sources.append(ROOT / "kernel/linux/ext2_links.c")
    sources.append(ROOT / "kernel/lib/format.c")
    return execute(host_program("ext2_test", *sources), case, image, *args, cwd=cwd)


def passes(case, image, *args, cwd=None):
    result = ext2(case, image, *args, cwd=cwd)
    assert (result.status, result.err) == (0, "")
    assert_clean(image)
    return result


@pytest.fixture
def image(tmp_path):
    return tmp_path / "disk.img"


@pytest.fixture
def populated(tmp_path, image):
    """A little of everything that other systems put on a disk."""
    tree = tmp_path / "tree"
    (tree / "a/b").mkdir(parents=True)
    (tree / "a/b/long").write_bytes(bytes(range(256)) * 16 * 14)
    (tree / "a/short").write_text("short")
    (tree / "quick link").symlink_to("a/short")
    (tree / "slow link").symlink_to("x" * 100)
    os.link(tree / "a/short", tree / "twin")
    make_image(image, "2M", "-N", "64", "-d", tree)
    debugfs(image, "mknod device c 4 64", "ea_set a/b/long user.big " + "x" * 500)
    return image


def compare_with_model(tmp_path, image, seed):
    model, copy = tmp_path / "model", tmp_path / "copy"
    model.mkdir()
    copy.mkdir()
    result = passes("model", image, seed, cwd=model)
    debugfs(image, f"rdump / {copy}")
    difference = execute("diff", "-r", "-x", "lost+found", model, copy)
    assert difference.status == 0, difference.out
    assert len(list(copy.rglob("*"))) > 20
    return int(result.out)


@pytest.mark.parametrize("seed, layout", [
    pytest.param(seed, layout, marks=[pytest.mark.wide] if seed > 1 else [])
    for seed, layout in enumerate(LAYOUTS, 1)
])
def test_random_operations_match_the_hosts_file_system(tmp_path, image, seed, layout):
    compare_with_model(tmp_path, make_image(image, "32M", *LAYOUTS[layout]), seed)


@pytest.mark.parametrize("seed", [1, *(pytest.param(n, marks=pytest.mark.wide) for n in (2, 3, 4))])
def test_random_operations_on_a_disk_that_keeps_filling(tmp_path, image, seed):
    refusals = compare_with_model(tmp_path, make_image(image, "1M", "-N", "128"), seed)
    assert refusals > 0


@pytest.mark.parametrize("layout", LAYOUTS)
def test_full_disk(image, layout):
    passes("full", make_image(image, "8M", *LAYOUTS[layout]))
    assert superblock(image)["Free blocks"] == "0"


@pytest.mark.parametrize(
    "options",
    ["-I 1024", "-I 4096 -N 64", "-o hurd", "-m 50", "-T largefile4 -N 40",
     "-O none -g 512", "-g 264 -N 8 -O ^resize_inode", "-E stride=37 -g 1024"],
)
def test_other_options_of_mke2fs(tmp_path, image, options):
    (tmp_path / "tree/a/b").mkdir(parents=True)
    (tmp_path / "tree/a/long").write_bytes(b"x" * 100000)
    passes("destroy", make_image(image, "8M", "-d", tmp_path / "tree", *options.split()))
    passes("full", image)


def test_revision_0(image):
    """Newer releases of mke2fs spell the option for it differently."""
    make_image(image, "8M", "-O", "none", "-I", "128")
    debugfs(image, "ssv rev_level 0", "ssv first_ino 0", "ssv inode_size 0")
    passes("full", image)


def test_stale_totals_do_not_hide_free_room(image):
    debugfs(make_image(image, "2M"), "ssv free_blocks_count 0", "ssv free_inodes_count 0")
    passes("far", image)


def test_last_page_of_the_largest_file(image):
    passes("far", make_image(image, "2M"))
    assert "Size: 2147483647" in debugfs(image, "stat far")


def test_neighbouring_blocks_move_in_one_request(image):
    passes("runs", make_image(image, "8M"))


def test_the_order_of_writes_adds_none_to_ordinary_work(image):
    passes("thrift", make_image(image, "8M"))


def test_reading_writes_nothing(populated):
    passes("read", populated)


def test_removing_everything_frees_everything(tmp_path, populated):
    passes("destroy", populated)
    after, empty = superblock(populated), superblock(make_image(tmp_path / "e", "2M", "-N", "64"))
    assert [after[key] for key in ("Free blocks", "Free inodes")] == [
        empty[key] for key in ("Free blocks", "Free inodes")
    ]


def test_removing_a_file_too_large_to_open(image):
    debugfs(make_image(image, "2M"), "write /dev/null huge", "sif huge size 0x200000000")
    debugfs(image, "bmap -a huge 2000000")
    assert "TIND" in debugfs(image, "stat huge")
    passes("destroy", image)


def test_shared_attributes_outlive_one_owner(populated):
    block = int(re.search(r"File ACL: (\d+)", debugfs(populated, "stat a/b/long"))[1])
    debugfs(populated, "write /dev/null spared", f"sif spared file_acl {block}")
    debugfs(populated, "sif spared blocks 8", f"zap_block -o 4 -l 1 -p 2 {block}")
    assert_clean(populated)
    passes("destroy", populated)
    assert "user.big" in debugfs(populated, "ea_list spared")


@pytest.mark.parametrize("case", ["read", "add", "destroy"])
def test_directory_with_a_hash_tree(tmp_path, image, case):
    (tmp_path / "tree/many").mkdir(parents=True)
    for number in range(300):
        (tmp_path / f"tree/many/{number:050}").touch()
    make_image(image, "8M", "-d", tmp_path / "tree")
    e2fsprogs("e2fsck", "-fyD", image)
    assert "Flags: 0x1000" in debugfs(image, "stat many")
    passes(case, image)


@pytest.mark.parametrize(
    "options, words",
    [
        (["-t", "ext3"], ["has_journal"]),
        (["-t", "ext4"], ["has_journal", "extent", "flex_bg", "huge_file"]),
        (["-O", "inline_data"], ["inline_data"]),
        (["-O", "metadata_csum"], ["metadata_csum"]),
        (["-b", "1024"], ["block size 1024"]),
    ],
)
def test_unsupported_formats_are_refused_by_name(image, options, words):
    result = ext2("read", make_image(image, "16M", *options))
    assert result.status == REFUSED
    assert all(word in result.err for word in [*words, "mke2fs -t ext2 -b 4096"]), result.err


@pytest.mark.parametrize("size, message", [(0, "there is no file disk"), (8192, "holds no ext2")])
def test_missing_or_blank_disk(image, size, message):
    image.write_bytes(bytes(size))
    result = ext2("read", image)
    assert result.status == REFUSED and message in result.err


def test_image_that_was_cut_short(image):
    os.truncate(make_image(image, "2M"), 1 << 20)
    result = ext2("read", image)
    assert result.status == REFUSED
    assert "has 256 blocks, but its file system needs 512" in result.err


def test_crash_leaves_a_warning_until_e2fsck_has_run(image):
    ext2("crash", make_image(image, "2M"))
    assert "not left in order" in ext2("far", image).err
    assert "not left in order" in ext2("read", image).err
    e2fsprogs("e2fsck", "-fy", image)
    passes("read", image)


@pytest.mark.parametrize(
    "damage, message",
    [
        ("sif a/short block[0] 1", "corrupt pointer to block 1;"),
        ("sif a/b/long block[IND] 99999", "corrupt pointer to block 99999;"),
        ("sif a links_count 0", "corrupt inode"),
        ("zap_block -f a -o 4 -l 2 0", "corrupt directory"),
        ("zap_block -f a -o 5 -l 1 -p 0x20 0", "corrupt directory"),
        ("set_bg 0 block_bitmap 1", "corrupt descriptor of group 0"),
        ("set_bg 0 inode_table 511", "corrupt descriptor of group 0"),
        ("freei a/b/long", "corrupt"),
        ("ssv inodes_per_group 0", "corrupt superblock"),
    ],
)
def test_corruption_is_named(populated, damage, message):
    debugfs(populated, damage)
    result = ext2("destroy", populated)
    assert result.status != 0 and message in result.err and "e2fsck" in result.err


@pytest.mark.parametrize("offset, byte", [(6, 0), (8, ord("/")), (21, 0)])
def test_a_name_that_is_empty_or_has_a_slash_or_a_nul_is_not_listed(populated, offset, byte):
    debugfs(populated, f"zap_block -f a -o {offset} -l 1 -p {byte} 0")
    assert "corrupt directory" in ext2("read", populated).err


def test_a_wrong_link_count_does_not_delete_a_directory(populated):
    debugfs(populated, "sif a links_count 1")
    assert "corrupt link count" in ext2("move_out", populated).err


@pytest.mark.wide
def test_free_block_beyond_thousands_of_full_groups(image):
    make_image(image, "8500M", "-g", "256", "-N", "1", "-I", "128", "-O", "^resize_inode")
    debugfs(image, *(f"set_bg {group} free_blocks_count 0" for group in range(8400)))
    result = ext2("long_search", image)
    assert (result.status, result.err) == (0, "")


def test_disk_that_dies_at_each_request_in_turn(populated):
    passes("failing", populated)


def test_a_failed_write_does_not_uncover_a_deleted_file(image):
    result = ext2("failed_reserve", make_image(image, "2M"))
    assert result.status == 0 and "cannot read block" in result.err, result.err


@pytest.mark.wide
@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_random_corruption_is_survived(populated, seed):
    noticed = int(passes("corrupt", populated, seed).out)
    assert noticed > 100
