"""`--on-error keep`: what has a fault comes back as it was, and all else as if it had none."""

import io
import json
import logging
import random
from pathlib import Path

import pytest

import reorder
from tests.formats.trees.test_conllu import heads

GOOD, ORDERED = b"I like tea .", b"I tea like ."
LONG = b"owls  hunt\t" * 501
# The start of a file, a sound record, and lines with a fault.
LAYOUTS = {
    "a.txt": (b"", GOOD, [b"caf\xe9  au\tlait", b"a\x00b c", LONG, b"<zone> never closed"]),
    "a.tsv": (b"en\tde\n", GOOD + b"\tx", [b"a\tb c\td", b"one side"]),
    "a.csv": (b"en,de\n", GOOD + b',"x, y"', [b"a,b,c", b"one side"]),
    "a.jsonl": (
        b"",
        b'{"text": "%s"}' % GOOD,
        [b'{"text": "cut', b'{"id": 3}', b'{"text": "\xff"}'],
    ),
    "a.bitext": (b"", GOOD + b" ||| x", [b"one side", b"a ||| b ||| c d"]),
    "a.ptb": (b"", b"(S (P I) (V like) (N tea) (. .))", [b"(S (N open)", b"(S (N a)))"]),
}


def kept(cli, name, *flags):
    run = cli("apply", name, "--on-error", "keep", "-o", "out", *flags)
    assert run.status == 0, run.err
    return Path("out").read_bytes().splitlines(), run.err


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_output_stays_in_step_and_the_faults_are_counted(cli, monkeypatch, name):
    monkeypatch.setattr("reorder.formats.files.lines._BLOCK_LINES", 16)
    start, good, faults = LAYOUTS[name]
    rest = [*faults * 4, *[good] * 50]
    random.Random(0).shuffle(rest)
    lines = [*[good] * 12, *rest]
    Path(name).write_bytes(start + b"\n".join(lines))
    assert cli("apply", name, "--constraints").status == 2
    found, err = kept(cli, name, "--constraints")
    assert found == [ORDERED if line == good else line for line in lines]
    first = 1 + bool(start) + next(index for index, line in enumerate(lines) if line != good)
    assert (err.count(", line "), f", line {first}:" in err) == (5, True)
    assert err.endswith(f"kept as they were: {4 * len(faults)}\n")
    shards = [kept(cli, name, "--constraints", "--shard", f"{i}/3")[0] for i in (1, 2, 3)]
    assert [line for shard in shards for line in shard] == found


def test_an_open_quote_swallows_no_later_row(cli):
    Path("a.csv").write_bytes(b'en,de\n"open,x\n' + GOOD + b',x\n"a b"c,x\n' + GOOD + b",x\n")
    assert kept(cli, "a.csv", "--quoting", "double")[0] == [
        b'"open,x',
        ORDERED,
        b'"a b"c,x',
        ORDERED,
    ]


def test_an_endless_line_is_kept_too(cli, monkeypatch):
    monkeypatch.setattr("reorder.formats.files.lines.MAX_LINE_CHARACTERS", 50)
    monkeypatch.setattr("reorder.formats.files.lines.BLOCK_BYTES", 20)
    Path("text").write_bytes(b"a b " * 50 + b"\n" + GOOD)
    assert kept(cli, "text")[0] == [b"a b " * 50, ORDERED]


@pytest.mark.parametrize("form", ["order", "tree", "conllu", "json", "nbest", "plf", "fst", "html"])
def test_every_other_format_has_the_words_unmoved_and_is_utf_8(cli, form):
    Path("text").write_bytes(b"I like \xff tea\n")
    kept(cli, "text", "--output", form)
    out = Path("out").read_text()
    assert "\ufffd" in out or out == "0 1 2 3\n"
    assert form != "json" or json.loads(out)["orders"] == [{"order": [0, 1, 2, 3], "logprob": 0}]


def test_a_treebanks_damaged_or_unparsed_sentence_comes_back_with_its_rows(cli):
    damaged, unparsed = heads(0, 1).replace("2\t", "7\t", 1), heads("_", "_")
    Path("a.conllu").write_text(heads(0, 1) + damaged + unparsed + heads(0))
    lines, err = kept(cli, "a.conllu", "-m", "head-final")
    assert (len(lines), "kept as they were: 2" in err) == (4, True)
    kept(cli, "a.conllu", "-m", "head-final", "--output", "conllu")
    assert damaged + unparsed in Path("out").read_text()


def test_tagged_columns_and_tmx_keep_their_damaged_sentences(cli):
    Path("a.bio").write_bytes(
        b"I O\nlike O\ntea O\n. O\n\n" * 3 + b"caf\xe9 O\nis O\n\nan\nowl O\n"
    )
    assert kept(cli, "a.bio")[0] == [*[ORDERED] * 3, b"caf\xe9 is", b"an owl"]
    unit = b'<tu><tuv xml:lang="en"><seg>%s</seg></tuv></tu>'
    Path("a.tmx").write_bytes(
        b"<tmx><body>%s%s</body></tmx>" % (unit % b"I like \xff", unit % GOOD)
    )
    assert kept(cli, "a.tmx")[0] == [b"I like \xff", ORDERED]


def test_a_fault_of_the_whole_file_still_stops_the_run(cli):
    run = cli("apply", "--on-error", "keep", stdin='{"title": "a b", "body": "c d"}')
    assert run.refused("title, body")


def test_tokenize_keeps_lines_too(cli):
    assert cli("tokenize", "--on-error", "keep", "-o", "out", stdin=b"a,\xff\nb, c\n").status == 0
    assert Path("out").read_bytes() == b"a,\xff\nb , c\n"


def test_the_library_keeps_what_is_in_memory_and_says_why(cli, caplog):
    given, model = ["I like \ud83d tea", None, GOOD.decode(), LONG.decode()], reorder.load()
    with caplog.at_level(logging.WARNING):
        results = list(model.stream(given, on_error="keep"))
    assert [bool(result.source.fault) for result in results] == [True, True, False, True]
    assert results[0].source.fault.message in caplog.messages
    text = io.StringIO()
    reorder.write(results, text)
    assert text.getvalue().split("\n") == ["I like \ufffd tea", "", ORDERED.decode(), given[3], ""]
    with pytest.raises(reorder.InputError, match="on_error cannot be 'skip'"):
        reorder.apply(given, on_error="skip")
