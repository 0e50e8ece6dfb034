import gzip
import io
import random
import tarfile
import zipfile

import pytest

from reorder import InputError
from reorder.formats.files import lines
from reorder.formats.files.lines import read_lines
from tests.formats.tables.test_tables import PACKERS

PACKED = [ending for ending in PACKERS if ending]


def zipped(member):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(member, "a b\n")
    return content.getvalue()


def tarred():
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("corpus.en"))
    return content.getvalue()


@pytest.mark.parametrize(
    "content", [zipped("corpus.en"), tarred(), gzip.compress(gzip.compress(b"a"))], ids=range(3)
)
def test_what_is_no_text_is_refused_with_what_to_do(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=r"line 1: .*an archive or a spreadsheet is, unpack it"):
        list(read_lines(tmp_path / "file"))


def test_the_content_shows_the_compression_whatever_the_name(tmp_path):
    (tmp_path / "plain.gz").write_bytes(b"a\n")
    (tmp_path / "packed.xz").write_bytes(gzip.compress(b"a\n"))
    assert [list(read_lines(file)) for file in tmp_path.glob("p*")] == [["a"], ["a"]]


@pytest.mark.parametrize("ending", PACKED)
def test_joined_streams_are_read_and_damaged_ones_refused(tmp_path, ending):
    file, packed = tmp_path / "file", PACKERS[ending](random.Random(0).randbytes(99).hex().encode())
    file.write_bytes(PACKERS[ending](b"a\n") + PACKERS[ending](b"b\n"))
    assert list(read_lines(file)) == ["a", "b"]
    for damaged in (packed[:-5], packed[:12] + bytes(20) + packed[32:]):
        file.write_bytes(damaged)
        with pytest.raises(InputError, match="cannot be read"):
            list(read_lines(file))


@pytest.mark.parametrize("ending", PACKED)
@pytest.mark.parametrize("lenient", [False, True])
def test_a_line_that_unpacks_without_end_is_refused(tmp_path, monkeypatch, ending, lenient):
    monkeypatch.setattr(lines, "MAX_LINE_CHARACTERS", 1000)
    monkeypatch.setattr(lines, "MAX_DOCUMENT_CHARACTERS", 2000)
    (tmp_path / "long").write_bytes(PACKERS[ending](b"a" * 300_000) * 100)
    with pytest.raises(InputError, match="line 1: the line has over"):
        list(lines.open_lines(tmp_path / "long", lenient=lenient)[1])
