"""The file and pipe calls, made by user programs in little memory."""

import struct

import pytest
from cases import assert_swapped, run_cases, run_cases_beside_linux
from ext2_images import assert_clean, debugfs, make_image
from harness import DIRECT, ROOT, execute, faultline, host_program, program, run, run_on_linux

AS_ON_LINUX = {
    "file_data": "positions vectors holes descriptors attributes devices bad_buffers",
    "file_names": "paths links rename inherited working_directory many_files",
    "file_pressure": "separate_files append shared_write_position shared_read_position one_name "
    "into_own_mapping",
    "pipe_calls": "ends nonblocking no_reader killed_reader bad_buffers stream many_to_many",
}


@pytest.fixture
def image(tmp_path):
    return make_image(tmp_path / "disk.img", "80M")


def passes(name, case, image, frames=32):
    result = run(program(name), case, options=[*DIRECT, "--frames", frames, "--disk", image])
    assert (result.status, result.out, result.err) == (0, "ok\n", "")
    assert_clean(image)
    return result.stats


@pytest.mark.parametrize(
    "name, case", [(name, case) for name, cases in AS_ON_LINUX.items() for case in cases.split()]
)
def test_same_as_linux(name, case, image):
    assert run_on_linux(program(name), case).out == "ok\n"
    stats = passes(name, case, image)
    assert name != "file_pressure" or stats["evictions"] > 100


def test_symbolic_links_and_directories(image):
    run_cases_beside_linux("file_links", disk=image)
    assert 'Fast link dest: "f"' in debugfs(image, "stat every_length/1")
    assert debugfs(image, "cat every_length/60").endswith("." + "/" * 58 + "f")


def test_dev_and_proc_hide_nothing(image):
    def shell(script):
        result = run("sh", "-c", script, options=[*DIRECT, "--disk", image])
        assert (result.status, result.err) == (0, "")
        return result.out.split()

    listed = shell("mkdir dev proc; echo a >dev/own; echo b >proc/own; echo c >dev/shm/x; "
                   "cat dev/own proc/own dev/shm/x proc/self/comm /dev/null; ls dev proc")
    assert listed[:4] == ["a", "b", "c", "cat"] and listed.count("own") == 2
    assert {"null", "shm", "meminfo"} <= set(listed)
    assert shell("rm dev/own proc/own; mv dev d; mv proc p; echo a >dev; echo b >proc; "
                 "cat dev proc /dev/null") == ["a", "b"]
    assert_clean(image)


def test_polling_and_locks():
    run_cases_beside_linux("file_waits")


def test_shared_memory_goes_to_swap():
    result = run_cases_beside_linux("shared_files", options=["--frames", 32, "--swap", "2M"])
    assert_swapped(result)
    assert result.stats["file_writes"] == 0


@pytest.mark.parametrize("options", [
    [], pytest.param(["--set", "schedule=1"], marks=pytest.mark.wide)
])
def test_polling_the_standard_input(options):
    text = "a line\n" * 1000
    result = run(program("stream_probe"), "input", options=[*DIRECT, *options], stdin=text.encode())
    assert (result.status, result.out) == (0, text)


@pytest.mark.wide
def test_random_bytes_repeat_only_with_the_run(tmp_path):
    def draw(*options):
        result = run(program("stream_probe"), "random", options=[*DIRECT, *options])
        assert result.status == 0
        return result.out

    recorded = [draw("--record", tmp_path / name) for name in "ab"]
    assert len({draw(), draw(), *recorded}) == 4
    assert faultline("run", "--replay", tmp_path / "a").out == recorded[0]
    assert draw("--set", "schedule=1") == draw("--set", "schedule=1")


@pytest.mark.parametrize("case", ["partial_buffers", "largest_size", "busy_text"])
def test_where_qemu_user_is_no_guide(case, image):
    passes("file_data", case, image)


def test_large_file_reaches_the_disk_and_is_then_read_once(tmp_path, image):
    assert passes("file_pressure", "large", image)["file_reads"] >= 1200 - 32
    debugfs(image, f"dump f {tmp_path}/f")
    first_words = [word for word, in struct.iter_unpack("<I4092x", (tmp_path / "f").read_bytes())]
    assert first_words == [(page + 1) * 0x9E3779B1 % 2**32 for page in range(1200)]

    stats = passes("file_pressure", "reread_twice", image, frames=2000)
    assert 1200 <= stats["file_reads"] < 1300
    assert stats["disk_writes"] == 0


@pytest.mark.wide
def test_file_of_300_mib(tmp_path):
    image = make_image(tmp_path / "disk.img", "400M")
    assert passes("file_pressure", "huge", image, frames=256)["file_reads"] >= 76800 - 256


def test_a_large_directory_stays_in_memory(tmp_path):
    (tmp_path / "tree/large").mkdir(parents=True)
    for number in range(2000):
        (tmp_path / f"tree/large/{number:0196}").touch()
    image = make_image(tmp_path / "disk.img", "16M", "-d", tmp_path / "tree")
    run_cases("file_costs", "large_directory", options=["--ram", "16M"], disk=image)


def test_a_sync_costs_no_more_in_a_long_file(image):
    for mib in (20, 200):
        debugfs(image, f"write /dev/null {mib}", f"sif {mib} size {mib << 20}")
    run_cases("file_costs", "long_files", options=["--set", "schedule=1"], disk=image)


def test_a_sync_visits_only_the_changed_pages():
    sources = ROOT / "kernel/fs/unsynced.c", ROOT / "tests/files/unsynced_test.c"
    result = execute(host_program("unsynced_test", *sources))
    assert (result.status, result.err) == (0, "")


def test_a_sync_misses_no_change():
    run_cases("file_costs", "changes_after_a_sync")


def test_full_disk(tmp_path):
    passes("file_pressure", "full_disk", make_image(tmp_path / "disk.img", "12M"))


@pytest.mark.parametrize("case", ["directory_cannot_grow", "no_inodes", "truncate", "descriptors"])
def test_running_out_changes_nothing(tmp_path, case):
    passes("file_exhaustion", case, make_image(tmp_path / "disk.img", "3M", "-N", "64"))


def test_shared_mapping_on_a_full_disk(tmp_path):
    image = make_image(tmp_path / "disk.img", "3M")
    options = [*DIRECT, "--frames", 32, "--disk", image]
    result = run(program("file_exhaustion"), "shared_mapping", options=options)
    assert (result.status, result.out) == (0, "ok\n")
    assert result.err.count("killed") == 1 and "disk has no room" in result.err
    assert_clean(image)


def test_a_write_that_finds_no_frame(image):
    options = [*DIRECT, "--frames", 64, "--swap", 0, "--disk", image]
    result = run(program("file_exhaustion"), "no_frames", options=options)
    assert (result.status, result.out) == (0, "ok\n")
    assert result.err.count("killed: out of memory") == 2
    assert_clean(image)


def test_link_limit(image):
    debugfs(image, "write /dev/null f", "mkdir d", *(f"sif {x} links_count 31999" for x in "fd"))
    result = run(program("file_exhaustion"), "link_limit", options=[*DIRECT, "--disk", image])
    assert (result.status, result.out, result.err) == (0, "ok\n", "")
    assert all("Links: 31999" in debugfs(image, f"stat {name}") for name in "fd")
    debugfs(image, "sif f links_count 1", "sif d links_count 2")
    assert_clean(image)


def test_owner_above_16_bits(image):
    debugfs(image, "write /dev/null f", "sif f uid 100000", "sif f gid 200000")
    passes("file_data", "large_owner", image)


def test_kill_ends_a_long_write(image):
    passes("file_pressure", "killed_writer", image)


def test_links_and_devices_from_elsewhere(image):
    debugfs(image, "symlink link target", "mknod device c 4 64")
    passes("file_data", "special_files", image)


def test_corrupt_file_stops_changes_but_not_reading(tmp_path, image):
    (tmp_path / "text").write_text("text")
    debugfs(image, f"write {tmp_path}/text good", f"write {tmp_path}/text bad")
    debugfs(image, "sif bad block[0] 999999")
    result = run(program("file_data"), "corrupt_file", options=[*DIRECT, "--disk", image])
    assert (result.status, result.out) == (0, "ok\n")
    assert "corrupt pointer to block 999999" in result.err
