import gzip

import pytest

from reorder import InputError
from reorder.formats.files import lines
from reorder.formats.files.lines import read_lines

TEXT = "café au lait\n\n寺 \u3000 a\u2028b\x85c\x0c\n"


@pytest.mark.parametrize("block", [5, 1 << 20])
@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        TEXT[:-1].encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-32"),
        ("\ufeff" + TEXT).encode("utf-16-be"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        gzip.compress(TEXT.encode("utf-8-sig"), mtime=0),
    ],
    ids=["plain", "unended", "bom", "utf16", "utf32", "utf16be", "crlf", "cr", "gzip"],
)
def test_every_way_of_saving_gives_the_same_lines(tmp_path, monkeypatch, content, block):
    monkeypatch.setattr(lines, "BLOCK_BYTES", block)
    (tmp_path / "text").write_bytes(content)
    assert list(read_lines(tmp_path / "text")) == TEXT.split("\n")[:-1]


def test_a_legacy_code_page_is_refused_by_line_and_read_when_named(tmp_path):
    (tmp_path / "text").write_bytes("one\ncafé\n".encode("cp1252"))
    with pytest.raises(InputError, match=r"text, line 2: .*--encoding"):
        list(read_lines(tmp_path / "text"))
    assert list(read_lines(tmp_path / "text", "cp1252")) == ["one", "café"]


@pytest.mark.parametrize(
    ("content", "encoding", "message"),
    [
        (b"a\x00b\x00", "utf-8", "line 1: this is not utf-8 text"),
        (b"a\x00b\x00", "utf-16", "this is not utf-16 text"),
        (gzip.compress(b"a b\n" * 9, mtime=0)[:-9], "utf-8", "cannot be read"),
        (b"a", "klingon", "unknown encoding"),
        (b"a", "hex", "unknown encoding"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, content, encoding, message):
    (tmp_path / "text").write_bytes(content)
    with pytest.raises(InputError, match=message):
        list(read_lines(tmp_path / "text", encoding))


def test_an_endless_line_is_refused(tmp_path):
    (tmp_path / "text").write_bytes(gzip.compress(b"one\n" + b"a" * 12_000_000))
    with pytest.raises(InputError, match="line 2: the line has over"):
        list(read_lines(tmp_path / "text"))


@pytest.mark.parametrize("block", [1, 2, 3, 1 << 20])
@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"a\rb\nc\n", ["a b", "c"]),
        (b"a\r\r\nb\rc\r\nd\r", ["a", "b c", "d"]),
        (b"a\r\rb\r", ["a", "", "b"]),
    ],
)
def test_a_lone_cr_ends_a_line_only_where_there_is_no_lf(
    tmp_path, monkeypatch, content, expected, block
):
    monkeypatch.setattr(lines, "BLOCK_BYTES", block)
    (tmp_path / "text").write_bytes(content)
    assert list(read_lines(tmp_path / "text")) == expected
    with open(tmp_path / "text", encoding="utf-8") as file:
        assert list(read_lines(lines.as_source(file, "file"))) == expected
