"""Text as people save it gives the clean file's order, and comes back as it was typed."""

import gzip
import os
import random
import subprocess
import sys
import unicodedata
from pathlib import Path

import pytest

from reorder.core.sentence import split_words

TEXT = (
    "José met the naïve monk at a café .\n\nShe wrote \u3000 a\u00a0b c\u2028d e\x85f in Kyoto .\n"
)
TYPED = {
    "tabs": TEXT.replace(" ", "\t"),
    "spaces": TEXT.replace(" ", "   ").replace("\n", " \n "),
    "decomposed": unicodedata.normalize("NFD", TEXT),
    "mixed case": TEXT.swapcase(),
}
SAVED = {
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "unended": TEXT[:-1].encode(),
    "gzip": gzip.compress(TEXT.encode(), mtime=0),
}


@pytest.mark.parametrize("form", [*TYPED, *SAVED])
def test_it_gives_the_clean_files_order(cli, form):
    typed = TYPED.get(form, TEXT).rstrip(" ")
    content = SAVED.get(form, typed.encode())
    clean = cli("apply", "--output", "order", stdin=TEXT).out
    assert [len(line.split()) for line in clean.splitlines()] == [9, 0, 9]
    assert cli("apply", "--output", "order", stdin=content).out == clean
    rows = zip(map(split_words, typed.split("\n")), clean.split("\n"), strict=True)
    expected = "\n".join(" ".join(words[int(i)] for i in order.split()) for words, order in rows)
    assert cli("apply", stdin=content).out == expected


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("José met the naïve monk at a café .", "cp1252"),
        ("Она читает старые книги в саду каждый вечер .", "cp1251"),
        ("彼女 は 京都 で 本 を 買い まし た 。", "shift_jis"),
        ("She bought a book in Kyoto .", "utf-16-le"),
    ],
)
def test_a_code_page_is_refused_with_the_flag_that_reads_it(cli, text, encoding):
    refusal = cli("apply", stdin=f"{text}\n".encode(encoding))
    assert refusal.refused("line 1", "--encoding")
    flag = "--encoding", encoding
    assert cli("apply", *flag, stdin=f"{text}\n".encode(encoding)) == cli("apply", stdin=text)


def test_a_binary_or_damaged_file_is_refused(cli):
    assert cli("apply", stdin="é ü ö ñ\nx".encode() + b"\xff").refused("line 2", "damaged bytes")
    assert cli("apply", stdin=b"one two three four\x00 five").refused("line 1", "binary")
    assert cli("apply", stdin=random.Random(0).randbytes(3_000_000)).refused("line 1", "binary")


def test_output_is_utf_8_in_any_locale(tmp_path):
    surroundings = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONIOENCODING": "ascii"}
    (tmp_path / "links").write_text("0-1 1-0\n")
    command = [sys.executable, "-m", "reorder", "oracle", "-", "--align", tmp_path / "links"]
    out = subprocess.check_output(command, input="é 寺\n".encode(), env=surroundings)
    assert out == "寺 é\n".encode()


def test_raw_text_gets_one_hint_or_is_tokenized(cli):
    raw, clean = "She bought a book, in Kyoto.\n" * 3, "She bought a book , in Kyoto .\n" * 3
    assert cli("apply", stdin=clean + "Mr. Li left .\n").err == ""
    hinted = cli("apply", stdin=raw)
    assert (hinted.status, hinted.err.count("\n"), "--tokenize" in hinted.err) == (0, 1, True)
    Path("raw").write_text(raw)
    assert cli("apply", "raw", "--tokenize") == cli("apply", stdin=clean)


@pytest.mark.parametrize("command", ["apply", "apply --tokenize", "tokenize"])
def test_words_between_no_break_spaces_get_one_hint(cli, command):
    Path("text").write_text("I\u00a0like\u00a0green\u00a0tea .")
    assert cli(*command.split(), "text").err.count("no-break spaces") == 1


@pytest.mark.parametrize(("first", "warned"), [("My corpus\t\n", True), ("", False)])
def test_what_may_be_a_title_above_a_bare_table_is_kept_and_named(cli, first, warned):
    Path("pairs.tsv").write_text(first + "I like tea .\tIch mag Tee .\n" * 3)
    run = cli("tokenize", "pairs.tsv")
    assert (run.out.count("\n"), "title" in run.err) == (3 + warned, warned)


def test_no_break_spaces_are_named_as_why_links_do_not_fit(cli):
    Path("pairs.tsv").write_text("I\u00a0like\u00a0green\u00a0tea\ta b c d\t0-0 1-3 2-1 3-2\n")
    assert cli("oracle", "pairs.tsv", "--align", "pairs.tsv").refused(
        "out of range", "no-break spaces"
    )


def test_a_target_column_is_not_taken_for_the_source_in_silence(cli):
    Path("pairs.tsv").write_text("target\tlinks\nIch mag Tee\t0-0 1-2 2-1\n")
    assert "no source column" in cli("oracle", "pairs.tsv", "--align", "pairs.tsv").err


def test_a_sentence_in_place_of_a_file_is_told_to_be_piped_in(cli):
    assert cli("apply", "We sold the boat.").refused("pipe it in", "| reorder apply")
    assert "pipe" not in cli("apply", "missing.txt").err


@pytest.mark.parametrize("flags", [["--tokenize"], []])
def test_japanese_through_an_english_model_is_told_of_the_japanese_ones(cli, flags):
    run = cli("apply", "-m", "en-ja", *flags, stdin="わたしたちは昨日その古い船を売りました。")
    assert ("-m ja-TGT" in run.err, "--tokenize" in run.err) == (True, False)
