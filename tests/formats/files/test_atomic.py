import os
import subprocess
import sys

import pytest

from reorder.formats.files.output import atomic_file, output_file


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def interrupted():
        with atomic_file(tmp_path / "out") as stream:
            stream.write(b"new")
            raise KeyboardInterrupt

    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_links_and_permissions_survive(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    with atomic_file(tmp_path / "link") as stream:
        stream.write(b"new")
    assert (tmp_path / "real").read_text() == "new"
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    with output_file(tmp_path / "pipe") as stream:
        stream.write(b"new")
    assert os.read(reader, 9) == b"new"
    os.close(reader)


def test_a_killed_writer_leaves_the_old_file_whole(tmp_path):
    (tmp_path / "out").write_text("old")
    code = "import os, sys; from reorder.formats.files.output import atomic_file\n"
    code += (
        "with atomic_file(sys.argv[1]) as f: f.write(b'new'), f.flush(), os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", code, tmp_path / "out"]).returncode == -9
    assert [path.read_text() for path in tmp_path.glob("[!.]*")] == ["old"]


def test_two_writers_of_one_file_do_not_mix(tmp_path):
    with atomic_file(tmp_path / "out") as slow:
        with atomic_file(tmp_path / "out") as quick:
            quick.write(b"quick")
        slow.write(b"slow")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "slow")]
