"""Plain text is the default, a choice among fields is sure or refused, and the rest is said."""

import gzip
import json
import random
from pathlib import Path

import pytest

import reorder
from reorder.core.sentence import split_words
from reorder.formats.inputs.pairs import PairReader


def read(tmp_path, text, name="text", **options):
    (tmp_path / name).write_text(text)
    return [" ".join(sentence.tokens) for sentence in reorder.read(tmp_path / name, **options)]


def prose(rng):
    """A few lines of one shape, as a template or a table written out as sentences gives."""
    words = [
        "It",
        "cost",
        "no",
        "Yes",
        "English",
        "French",
        "source",
        "text",
        "id",
        "O",
        "東京",
        "да",
    ]
    parts = [
        lambda: rng.choice(words),
        lambda: f"{rng.choice(words)} {rng.choice(words)} won",
        lambda: f"{rng.choice(['', '$'])}{rng.randrange(10**7):,}",
        lambda: f"{rng.randrange(99)},{rng.randrange(9)}",
        lambda: f"{rng.randrange(5)}-{rng.randrange(5)}",
        lambda: f'"{rng.choice(words)}{rng.choice(["", ",", "."])}"',
        lambda: f"({rng.choice(words)})",
    ]
    gaps = [" ", " ", ", ", ", ", "; ", " , ", " | ", ": "]
    shape = [(rng.choice(parts), rng.choice(gaps)) for _ in range(rng.randrange(5))]
    last, end = rng.choice(parts), rng.choice([".", ".", "?", "!", " ."])
    return [
        "".join(part() + gap for part, gap in shape) + last() + end
        for _ in range(rng.choice([1, 2, 3, 3, 8]))
    ]


@pytest.mark.parametrize("seed", range(4))
def test_prose_comes_back_with_all_its_words(tmp_path, caplog, seed):
    rng = random.Random(seed)
    for _ in range(500):
        lines = prose(rng)
        assert read(tmp_path, "\n".join(lines)) == lines
    assert not caplog.text


@pytest.mark.corpora
def test_real_lines_come_back_whole_alone_and_in_threes(shared, tmp_path):
    files = [*shared.glob("data/english/*.txt.gz"), *shared.glob("data/many/news.*.gz")]
    for file in sorted(files):
        with gzip.open(file, "rt", encoding="utf-8-sig") as stream:
            lines = [line for line in stream.read().split("\n") if line and "\t" not in line]
        for start in range(0, len(lines), 150):
            for run in (lines[start : start + 1], lines[start : start + 3]):
                assert read(tmp_path, "\n".join(run)) == [" ".join(split_words(s)) for s in run]


@pytest.mark.parametrize(
    "text",
    [
        "The boat cost $40,000.\nIt weighs 3,200.\nWe owe 1,500.\n",
        "English, French\nYes, both\n",
        "source,target\n",
        "# text = a heading\n",
        "Take the I-95\nSend an E-mail\nBuy a T-shirt\n",
        "\tAn indented line\n\tand another\n\tand a third\nand one that is not\n",
        '<seg id="4">is open\n',
        "msgid is a keyword\n",
    ],
)
def test_what_is_only_like_a_format_is_text(tmp_path, text):
    assert read(tmp_path, text) == [" ".join(line.split()) for line in text.splitlines()]


def test_a_price_on_a_pipe_spoils_no_later_line(cli, monkeypatch):
    monkeypatch.setattr("reorder.formats.files.lines._BLOCK_LINES", 1)
    assert cli("tokenize", stdin="It cost 9,000.\nWell, no\n") == (
        0,
        "It cost 9,000 .\nWell , no\n",
        "",
    )
    assert cli("tokenize", stdin="source,target\na b,c\n").out == "a b\n"


@pytest.mark.parametrize(
    "text",
    [
        "1,owls hunt,Eulen jagen\n2,cats nap,Katzen ruhen\n",
        '"owls hunt";"Eulen jagen"\n"cats nap";"Katzen ruhen"\n',
        "owls hunt,Eulen jagen,0-0 1-1\ncats nap,Katzen ruhen,0-0 1-1\n",
        "owls hunt|совы охотятся\ncats nap|кошки спят\n",
    ],
)
def test_a_table_that_nothing_names_is_refused_with_its_flag(tmp_path, text):
    with pytest.raises(reorder.InputError, match=r"--input csv .* --input text"):
        read(tmp_path, text)
    for found in (read(tmp_path, text, form="csv"), read(tmp_path, text, "a.csv")):
        assert found == ["owls hunt", "cats nap"]
    assert next(iter(PairReader.of(tmp_path / "text", None)))[0] == ("owls", "hunt")


OWLS = "I like owls"


@pytest.mark.parametrize(
    ("record", "unread"),
    [
        ({"source": "a crawl", "text": OWLS}, "source"),
        ({"title": "On owls", "sentence": OWLS, "year": 3}, "title, year"),
        ({"tokens": OWLS.split(), "tags": ["N", "V", "N"]}, "tags"),
        ({"text": "a note", "tokens": OWLS.split()}, "text"),
        ({"question": "Who hunts?", "context": OWLS}, "question"),
        ({"text": "a note", "en": OWLS}, "text"),
        ({"en_title": "On owls", "text": OWLS}, "en_title"),
        ({"target": "Eulen jagen", "source": OWLS}, "target"),
        ({"url": "https://a.example", "body": OWLS}, "url"),
        (
            {"text": OWLS, "links": ["https://a.example"], "meta": {"text": "x y"}},
            "links, meta.text",
        ),
        (
            {"translations": {"language": ["de", "en"], "translation": ["x y", OWLS]}, "talk": "t"},
            "de, talk",
        ),
    ],
)
def test_the_sure_field_is_read_and_the_others_are_named_once(cli, record, unread):
    Path("a.jsonl").write_text(f"{json.dumps(record)}\n" * 3)
    run = cli("apply", "a.jsonl")
    assert run.out == "I owls like\n" * 3
    assert (run.err.count("\n"), run.err.endswith(f"; not read: {unread}\n")) == (1, True)
    assert cli("apply", "a.jsonl", *run.err.partition(";")[0].split()[-2:]) == (0, run.out, "")


@pytest.mark.parametrize(
    ("record", "names"),
    [
        ({"title": "On owls", "body": OWLS}, "title, body"),
        ({"source": "a crawl", "content": OWLS}, "source, content"),
        ({"author": "ann", "comment": OWLS}, "author, comment"),
        ({"en-US": OWLS, "en-GB": OWLS}, "en-US, en-GB"),
        ({"topic": "birds", "turns": [{"content": OWLS}]}, "topic, turns.0.content"),
    ],
)
def test_an_open_choice_of_fields_is_refused(cli, record, names):
    assert cli("apply", stdin=json.dumps(record)).refused(f"({names})", "--columns")


def test_training_chooses_fields_by_the_same_rule(cli, toy_arguments):
    Path("a.jsonl").write_text(json.dumps({"title": "On owls", "body": OWLS}))
    run = cli(*toy_arguments(), "data.exclude=a.jsonl", "out=model")
    assert run.refused("(title, body)", "data.columns")


def test_a_field_that_first_appears_late_is_named_too(cli):
    run = cli("tokenize", stdin='{"text": "a"}\n' * 300 + '{"text": "b", "body": "c d"}\n')
    assert run.err == "standard input is read as with --columns text; not read: body\n"


@pytest.mark.parametrize(
    "before",
    [
        "url1\turl2",
        "a.example\tb.example",
        "0.93",
        "2020-01-02 10:00",
        "doc_a",
        "eng",
        "a@b.example",
    ],
)
def test_keys_before_the_text_are_no_text_and_no_header(tmp_path, before):
    pairs = [("Home", "Start"), (OWLS, "Eulen jagen"), ("cats nap", "Katzen ruhen")]
    text = "".join(f"{before}\t{source}\t{target}\n" for source, target in pairs)
    assert read(tmp_path, text, "a.tsv") == [source for source, _ in pairs]


@pytest.mark.parametrize(
    ("text", "flag", "expected"),
    [
        (f"Source\tQuelle\n{OWLS}\tx y\n", "--header no", f"Source\n{OWLS}\n"),
        (f"good\t{OWLS}\nbad\t{OWLS}\n", "--columns 2", f"{OWLS}\n{OWLS}\n"),
    ],
)
def test_a_doubtful_first_row_or_column_is_refused(cli, text, flag, expected):
    Path("a.tsv").write_text(text)
    assert cli("tokenize", "a.tsv").refused(flag)
    assert cli("tokenize", "a.tsv", *flag.split()).out == expected


@pytest.mark.parametrize("mark", ["\t", ";"])
def test_a_csv_file_is_not_cut_at_the_commas_of_its_sentences(tmp_path, mark):
    lines = ["Well, owls hunt", "No, cats nap", "Yes, they do"]
    text = "".join(f"{number}{mark}eng{mark}{line}\n" for number, line in enumerate(lines))
    assert read(tmp_path, text, "a.csv") == lines


@pytest.mark.parametrize(
    ("text", "said", "flag"),
    [
        ("a b ||| c d\n" * 3, "what follows |||", "--input bitext"),
        ("a b\tDT NN\n" * 3, "the tags", "--input annot"),
        ("a b\tc\n" * 3, "column 2", "--input tsv"),
    ],
)
def test_what_is_not_read_is_said_once_unless_a_flag_asked(cli, text, said, flag):
    Path("text").write_text(text)
    run = cli("apply", "text", "--shard", "1/1")
    assert (run.err.count("\n"), f"not read: {said}" in run.err) == (1, True)
    assert cli("apply", "text", *flag.split()) == (0, run.out, "")


def test_titles_and_extra_cells_are_said(cli):
    run = cli(
        "tokenize", stdin="Our corpus\nen\tde\tlinks\n" + "a b\tc\t0-0\n" * 3 + "a\tc\t0-0\tx y\n"
    )
    assert ("above its header" in run.err, "after column 3" in run.err) == (True, True)


@pytest.mark.parametrize(
    "text",
    [
        "Ada B-PER\nsings O\n\n# O\nowls O\n",
        "-DOCSTART- -X- O\n\nAda NNP S-PER\nsings VBZ O\n\n# # O\nowls NNS O\n\n",
        "# sent_id = 1\n# text = Ada sings\n1\tAda\tB-PER\t-\n2\tsings\tO\t-\n\n"
        "1\t#\tO\t-\n2\towls\tO\t-",
        "Ada\tPROPN\nsings\tVERB\n\n#\tSYM\nowls\tNOUN\n",
    ],
)
def test_tagged_columns_are_sentences(tmp_path, caplog, text):
    assert read(tmp_path, text) == ["Ada sings", "# owls"]
    assert caplog.text.count("not read") == 1


def test_tagged_columns_take_any_tags_by_name_or_flag_and_refuse_a_broken_row(tmp_path):
    text = "Ada name\nsings other\n\n"
    assert read(tmp_path, text, "a.bio") == read(tmp_path, text, form="tagged") == ["Ada sings"]
    assert read(tmp_path, text, form="tagged", columns=2) == ["name other"]
    with pytest.raises(reorder.InputError, match="line 4: the line has 3 columns"):
        read(tmp_path, text + "New York name\n", form="tagged")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('# a note\nmsgid "Save"\nmsgstr "Sichern"\n', "PO"),
        ("1\n00:00:05,100 --> 00:00:06,000\nOwls hunt.\n", "SRT"),
        ("WEBVTT\n\n00:05.100 --> 00:06.000\nOwls hunt.\n", "WebVTT"),
        ("[Script Info]\nTitle: Owls\n", "SubStation"),
        ('<refset setid="a">\n<seg id="1">Owls hunt.</seg>\n', "SGML"),
        ('<doc>\n<seg id="1">Owls hunt.</seg>\n', "SGML"),
        ('<xliff version="1.2">\n', "XLIFF"),
        ("<!doctype html>\n<p>Owls hunt.</p>\n", "HTML"),
        ('/* a note */\n"save" = "Save it";\n', ".strings"),
        ("\\documentclass{article}\n", "LaTeX"),
    ],
)
def test_other_formats_are_refused_by_name(cli, text, name):
    assert cli("apply", stdin=text).refused(name, "--input text")
    assert cli("tokenize", "--input", "text", stdin=text).out.count("\n") == text.count("\n")


def test_what_a_treebank_holds_besides_words_is_dropped(tmp_path, caplog):
    trees = [
        "( (IP-MAT (NP-SBJ *pro*) (CODE {COM:torn}) (VBD sang) (CP-THT (C 0) (NP-1 *T*-1) (N x)))",
        "  (ID BOOK,1.2))",
        "( (METADATA (YEAR 1450)) (IP (NUM 0) (SYM *) (NP (ID card))))",
    ]
    assert read(tmp_path, "\n".join(trees)) == ["sang x", "0 * card"]
    assert caplog.text.count("not read") == 1
