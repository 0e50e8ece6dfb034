"""Parallel files as people download and save them."""

import bz2
import gzip
import json
import lzma
import random
import re
import sys
from importlib import import_module
from pathlib import Path

import pytest

import reorder
from reorder.formats.alignments.corpus import read_corpus
from reorder.formats.inputs.pairs import PairReader
from tests.link_layouts import LINKS, corpus, giza, pharaoh, write
from tests.table_layouts import FILES, WITH_LINKS, tmx

PLUS = "# global.columns = FORM UPOS MY:NOTE HEAD\nowls\tNOUN\tx\t2\nhunt\tVERB\ty\t0\n\n"
PACKERS = {
    "": bytes,
    ".gz": gzip.compress,
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
    ".zst": import_module(
        "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    ).compress,
}
ODD = ['"', ",", ";", "|", "'s", "&", "<", "é", "寺", "\u3000", '"so"', "12", "\\", "#"]


def odd_corpus(rng):
    def words():
        return ("fox", *rng.choices([*ODD, "cat", "sees"], k=rng.randint(1, 6)))

    pairs = [(words()[:: rng.choice([1, -1])], words()) for _ in range(12)]
    return [(source, target, [(0, 1), (1, 0)]) for source, target in pairs]


@pytest.mark.parametrize("name", FILES)
def test_one_corpus_in_every_layout_line_end_encoding_and_compression(tmp_path, name):
    rng = random.Random(name)
    for ending, pack in PACKERS.items():
        for line_end in ("\n", "\r\n", "\r"):
            pairs = odd_corpus(rng)
            text = FILES[name](pairs).replace("\n", line_end)
            file = tmp_path / f"{name}{ending}"
            file.write_bytes(
                pack(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-32"])))
            )
            sources, targets, links = map(list, zip(*pairs, strict=True))
            assert [sentence.tokens for sentence in reorder.read(file)] == sources
            assert list(PairReader.of(file, None)) == list(zip(sources, targets, strict=True))
            if name in WITH_LINKS:
                assert [list(found) for found in reorder.read_links(file)] == links


@pytest.mark.parametrize("name", FILES)
def test_training_and_the_oracle_read_each(cli, name):
    Path(name).write_text(FILES[name](corpus()))
    links = (
        name if name in WITH_LINKS else write(Path(name).with_suffix(".align"), LINKS["pharaoh"])
    )
    found = [(one.sentence.tokens, list(one.alignment)) for one in read_corpus(name, None, None)]
    assert found == [(source, own) for source, _, own in corpus()]
    clean = write("clean", LINKS["tsv"])
    assert cli("oracle", name, "--align", links).out == cli("oracle", clean, "--align", clean).out


def sources(cli, name, text, *flags):
    Path(name).write_text(text)
    return cli("tokenize", name, *flags)


@pytest.mark.parametrize(
    "text",
    [
        "Well, he left.\nNo, she stayed.\nIn 1999, they met.\n",
        "1, 2 and 3 are numbers\n4, 5 and 6 are too\n",
        "1,000 people came\n2,500 people left\n",
        "a\tb\tc\nd\te\tf\ng\th\ti\n",
        "I like\tgreen tea\n",
        "a ||| b\n",
        "((laughs)) yes\n",
        "(NASA) said so (twice)\n",
        "[1] is a note\n",
        "{name} has left\n",
        "<b>Hi</b> there\n",
        "Hi, Tom\nYes, no\n",
    ],
)
def test_text_that_is_a_little_like_something_else_stays_text(tmp_path, text):
    (tmp_path / "text").write_text(text)
    found = [list(sentence.tokens) for sentence in reorder.read(tmp_path / "text")]
    assert found == [line.split() for line in text.splitlines()]


def test_quotation_marks_of_a_raw_tsv_are_text(tmp_path):
    rows = ['"We won.\tx', 'It was easy."\ty', '"Yes."\t"Oui."', 'He said "no"\tz']
    for kept in (rows, rows[:2], [rows[2], "a b\tc d"]):
        (tmp_path / "raw.tsv").write_text("".join(f"{row}\n" for row in kept))
        found = [" ".join(sentence.tokens) for sentence in reorder.read(tmp_path / "raw.tsv")]
        assert found == [row.split("\t")[0] for row in kept]


def test_a_cell_over_several_lines_is_one_sentence(cli):
    assert sources(cli, "a.csv", 'en,fr\n"a cat\nsleeps",x\nb,y\n').out == "a cat sleeps\nb\n"


def test_columns_that_are_named_by_language_are_chosen_by_it(cli):
    record = json.dumps({"translation": {"de": "ich mag Tee .", "en": "I like tea ."}})
    assert sources(cli, "hub.jsonl", record).out == "I like tea .\n"
    assert cli("tokenize", "hub.jsonl", "--language", "de").out == "ich mag Tee .\n"
    said = "hub.jsonl is read as with --columns en; not read: de\n"
    assert cli("apply", "hub.jsonl") == (0, "I tea like .\n", said)
    assert "--columns en,de" in cli("align", "hub.jsonl").err
    (pair,) = PairReader.of("hub.jsonl", None).in_languages(["eng", "de-AT"])
    assert pair[0][0] == "I"
    assert cli("align", "hub.jsonl", "--languages", "en", "ko").refused("no text in ko", "de, en")


def test_the_order_of_two_languages_columns_changes_nothing_unsaid(cli):
    Path("links").write_text("0-0 1-1\n")
    assert sources(cli, "a.csv", "fr,en\nthé vert,green tea\n").out == "green tea\n"
    assert "add --columns en,fr" in cli("oracle", "a.csv", "--align", "links").err
    assert cli("oracle", "a.csv", "--align", "links", "--language", "fr") == (0, "thé vert\n", "")
    assert sources(cli, "a.csv", "fr,de\nthé vert,grüner Tee\n").refused("--columns fr")


def test_what_is_ambiguous_names_the_flag_that_settles_it(cli):
    three = "a b\tc d e\tf g\n"
    assert "--columns 1" in sources(cli, "a.tsv", three).err
    assert sources(cli, "a.tsv", three, "--columns", 3) == (0, "f g\n", "")
    named = "en,fr,de\na b,c d,e f\n"
    assert sources(cli, "a.csv", named).refused("en, fr, de", "--columns en")
    assert sources(cli, "a.csv", named, "--columns", "FR").out == "c d\n"
    assert sources(cli, "a.csv", named, "--columns", "it").refused("no column 'it'", "en, fr, de")
    assert sources(cli, "a.tsv", "Satz\tSinn\na b\tc\n", "--header", "yes").refused("Satz, Sinn")
    assert cli("tokenize", "a.tsv", "--header", "yes", "--columns", 1).out == "a b\n"
    assert sources(cli, "a.tsv", "en\tfr\na b\tc\n", "--header", "no").out == "en\na b\n"
    assert sources(cli, "a.txt", "a b~c\n", "--separator", "~").out == "a b\n"
    assert sources(cli, "a.tsv", '"a b"\tc\n', "--quoting", "double").out == "a b\n"
    habit = sources(cli, "a.txt", "a b\tc\n" * 3)
    assert (habit.out, habit.err.count("--input text")) == ("a b\n" * 3, 1)
    assert cli("tokenize", "a.txt", "--input", "text") == (0, "a b c\n" * 3, "")


UNIT = '<tmx><body><tu><tuv xml:lang="en"><seg>{}</seg></tuv></tu></body></tmx>'


@pytest.mark.parametrize(
    ("name", "text", "phrases"),
    [
        ("a.csv", "en,fr\na,b\nc,d\nwell, no,e\n", ["line 4", "has 3 columns"]),
        ("a.csv", "en,fr\na,b\nc,d\ne\n", ["line 4", "only one side"]),
        ("a.csv", "en,fr\n" + "a,b\n" * 2000 + '"c,d\n', ["line 2002", "--quoting none"]),
        ("a.csv", "a," * 2000, ["over 1,000 columns"]),
        ("a.jsonl", '{"en": "a"}\n{"en": "b\n', ["line 2", "not JSON"]),
        ("a.jsonl", '{"en": "a"}\n{"id": 3}\n', ["line 2", "no text under 'en'"]),
        ("a.jsonl", '{"en": "\\ud800"}', ["line 1", "half a character"]),
        ("a.json", '[\n  {"en": "a"}\n  {"en": "b"}]', ["line 3", "not JSON"]),
        ("a.tmx", '<!DOCTYPE tmx [<!ENTITY a "b">]>' + UNIT.format("&a;"), ["&a; is not expanded"]),
        ("a.tmx", '<!DOCTYPE tmx SYSTEM "a.dtd">' + UNIT.format("&b;"), ["&b; is not expanded"]),
        ("a.tmx", UNIT.format("<hi>" * 200), ["over 100 deep"]),
        ("a.tmx", UNIT.format("a " * 600_000), ["1,000,000 characters"]),
        ("a.tmx", tmx(corpus(6))[:-20], ["not sound XML"]),
        ("a.xml", '<?xml version="1.0"?>\n<xliff/>', ["<xliff>, not TMX"]),
    ],
    ids=range(14),
)
def test_mistakes(cli, name, text, phrases):
    run = sources(cli, name, text)
    assert run._replace(err=re.sub(r".*not read.*\n", "", run.err)).refused(name, *phrases)


def test_a_table_with_no_links_says_so(cli):
    Path("a.tsv").write_text("a b\tc d e\n")
    assert cli("oracle", "a.tsv", "--align", "a.tsv").refused("no links", "reorder align")


def test_tmx_is_read_in_the_encoding_that_the_user_names(tmp_path):
    text = '<?xml version="1.0" encoding="ISO-8859-1"?>' + UNIT.format("café")
    (tmp_path / "a.tmx").write_bytes(text.encode("latin-1"))
    with pytest.raises(reorder.InputError, match=r"line 1: .*--encoding"):
        next(reorder.read(tmp_path / "a.tmx"))
    assert next(reorder.read(tmp_path / "a.tmx", "latin-1")).tokens == ("café",)


def test_columns_that_a_treebank_names_are_read_and_written_in_their_usual_places(cli):
    Path("plus").write_text(PLUS)
    assert next(reorder.read("plus")).tree.heads == (1, -1)
    Path("again").write_text(cli("apply", "plus", "--output", "conllu").out)
    assert "1\towls\t_\tNOUN\t_\t_\t2\t_\t_\t_\tx" in Path("again").read_text()
    assert next(reorder.read("again")).tree == next(reorder.read("plus")).tree


def numbered_giza(numbers):
    pairs = corpus()
    return "".join(giza(*pairs[n - 1]).replace("(1)", f"({n})") + "\n" for n in numbers)


def test_giza_records_go_to_the_sentences_of_their_numbers(cli):
    write("source", lambda source, *_: " ".join(source).upper())
    expected = cli("oracle", "source", "--align", write("clean", LINKS["pharaoh"]))

    def run(numbers):
        Path("A3").write_text(numbered_giza(numbers))
        return cli("oracle", "source", "--align", "A3")

    assert run(random.Random(0).sample(range(1, 31), 30)) == expected
    assert run([*range(1, 31, 2), *range(2, 31, 2)]) == expected
    assert run([n for n in range(1, 31) if n != 7]).refused("pair 7 is missing")
    assert run([1, 3, 2, 3]).refused("pair 3 comes twice")
    Path("source").write_text(Path("source").read_text().replace("FOX", "YAK"))
    assert run(range(1, 31)).refused("'fox' where the source has 'YAK'")


@pytest.mark.parametrize(
    "line",
    ["{links} ||| -7.25", "{links}\t0.93", "{number}\t{links}", "{number} ||| {links} ||| -inf"],
)
def test_numbers_beside_links_are_passed_over(line):
    lines = [line.format(number=i, links=pharaoh(pair[2])) for i, pair in enumerate(corpus())]
    found = reorder.evaluate([range(len(pair[0])) for pair in corpus()], lines)
    assert found == reorder.evaluate([range(len(p[0])) for p in corpus()], [p[2] for p in corpus()])


def test_numbered_links_out_of_order_are_refused():
    with pytest.raises(reorder.InputError, match="line 2: number 1 comes after 2"):
        reorder.evaluate([[0], [0]], ["2\t0-0", "1\t0-0"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("(ROOT\n  (S (NN owls)\n    (VBP hunt)))\n", ["owls hunt"]),
        ("*x*x*x*\n*x* Copyright (C) *x*\n\n( (S (NN owls) (VBP hunt)) )\n", ["owls hunt"]),
        ("<S ID=1>\n( (IP (NN a) (VV b)))\n</S>\n; a note\n(S (NN c))\n", ["a b", "c"]),
        ("(S (NP (SYM :\\))) (SYM \\(-:) (-RRB- \\)))\n", [":) (-: )"]),
        ("(S (NN a) (SYM \\))\n(S (NP (NN C:\\)))\n", ["a \\", "C:\\"]),
    ],
)
def test_trees_are_told_by_their_content_whatever_else_a_treebank_holds(tmp_path, text, words):
    (tmp_path / "a.txt").write_text(text)
    assert [" ".join(sentence.tokens) for sentence in reorder.read(tmp_path / "a.txt")] == words


def test_a_spreadsheets_blank_lines_and_remarks_are_passed_over(cli):
    said = "a.csv is read as with --columns en; not read: fr, checked by\n"
    assert sources(cli, "a.csv", "en,fr,checked by\na b,c,Al B\n\nd,e,\n") == (0, "a b\nd\n", said)
    empty = sources(cli, "a.csv", "en,fr\na b,c\n,\nd,e\n")
    assert (empty.out, "empty sentence" in empty.err) == ("a b\n\nd\n", True)
