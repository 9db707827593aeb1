"""Links, waits, locks and shared memory under glibc, and the file side of Debian's programs."""

from pathlib import Path

import pytest
from ext2_images import assert_clean
from harness import DIRECT, run, run_on_linux
from linux import glibc_program, run_packaged_on_linux


@pytest.mark.parametrize("name", [
    "linux_file_calls",
    *(pytest.param(name, marks=pytest.mark.wide)
      for name in ("file_links", "file_waits", "shared_files")),
])
def test_same_as_linux(name, tmp_path):
    built, image = glibc_program(name, "-static"), tmp_path / "disk.img"
    on_linux = run_on_linux(built, "--emulated")
    assert on_linux.status == 0, on_linux.out
    result = run(built, options=[*DIRECT, "--frames", 64, "--swap", "4M", "--disk", image])
    assert (result.status, result.out) == (0, on_linux.out.replace("skipped ", "ok "))
    assert_clean(image)


def run_script(packages, script, image):
    options = [word for name in packages for word in ("--package", name)]
    options += [*DIRECT, "--timeout", 300, "--frames", 400, "--disk", image]
    result = run("bash", options=options, stdin=script)
    assert (result.status, result.err) == (0, "")
    assert_clean(image)
    return result.out


@pytest.mark.wide
def test_debians_file_utilities(tmp_path):
    packages = ["bash", "coreutils", "diffutils", "findutils", "tar"]
    script = (Path(__file__).parent / "jobs/files.sh").read_bytes()
    expected = run_packaged_on_linux(packages, "bash", stdin=script)
    assert expected.status == 0 and "lrwxrwxrwx" in expected.out, expected.err
    assert run_script(packages, script, tmp_path / "disk.img") == expected.out


@pytest.mark.wide
@pytest.mark.parametrize("journal", ["delete", "wal"])
def test_sqlite_writers_take_turns(journal, tmp_path):
    """Each adds the number of rows that it finds, so no two may find the same."""
    script = f"""
        sqlite3 db 'pragma journal_mode={journal}; create table t(n)'
        add() {{ sqlite3 -cmd '.timeout 200000' db 'insert into t select count(*) from t'; }}
        for writer in 1 2 3; do (add; add; add) & done
        wait
        sqlite3 db 'select sum(n) from t; pragma integrity_check'
    """
    out = run_script(["bash", "sqlite3"], script.encode(), tmp_path / "disk.img")
    assert out.split() == [journal, str(sum(range(9))), "ok"]
