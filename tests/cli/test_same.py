"""`apply --output same`: what is not reordered comes back as it was."""

import gzip
import json
from pathlib import Path

import pytest

import reorder

SAME = "--output", "same", "-m", "en-ko"
# Each file, and what it becomes.
FILES = {
    "txt": (
        "  I like tea.\n\nWe saw it.\tHe ate fish.\n",
        "  I tea like.\n\nWe it saw.\tHe fish ate.\n",
    ),
    "jsonl": (
        '{"n":1.10 , "text" :"I like tea.", "x":[1e400,"\\u00e9\\/"]}\n\n'
        '{"text": "I like caf\\u00e9s"}\n',
        '{"n":1.10 , "text" :"I tea like.", "x":[1e400,"\\u00e9\\/"]}\n\n'
        '{"text": "I caf\\u00e9s like"}\n',
    ),
    "csv": (
        'id,text,note\n007,"I like ""tea"".\nWe saw it.", "a,b"\n"8",I like tea,\n',
        'id,text,note\n007,"I ""tea"" like.\nWe it saw.", "a,b"\n"8",I tea like,\n',
    ),
    "tsv": (
        "label\tsentence\nyes\tI like tea.\nno\tWe saw it.\n",
        "label\tsentence\nyes\tI tea like.\nno\tWe it saw.\n",
    ),
    "bitext": ("I like tea ||| a b\n" * 3, "I tea like ||| a b\n" * 3),
    "conll": (
        "-DOCSTART- -X- -X- O\n\nI PRP I-NP O\nmet VBD I-VP O\nAnn NNP I-NP I-PER\n\n\n",
        "-DOCSTART- -X- -X- O\n\nI PRP I-NP O\nAnn NNP B-NP I-PER\nmet VBD I-VP O\n\n\n",
    ),
    "iob2": (
        "# text = I like tea!\n# de = Ich mag Tee\n# slots: 7:10:a,0:1:b\n"
        "1\tI\tB-b\n2\tlike\tO\n3\ttea\tB-a\n4\t!\tO\n",
        "# text = I tea like!\n# de = Ich mag Tee\n# slots: 0:1:b,2:5:a\n"
        "1\tI\tB-b\n2\ttea\tB-a\n3\tlike\tO\n4\t!\tO\n",
    ),
    "conllu": tuple(
        f"# text = {' '.join(words)}\n"
        + "".join(f"{i}\t{word}" + "\t_" * 8 + "\n" for i, word in enumerate(words, 1))
        + "\n"
        for words in (["I", "like", "tea"], ["I", "tea", "like"])
    ),
}
SAVINGS = {
    "clean": str.encode,
    "windows": lambda text: ("\ufeff" + text.replace("\n", "\r\n")).encode(),
    "utf-16": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "no last end": lambda text: text.rstrip("\n").encode(),
}


@pytest.fixture(scope="module")
def model():
    return reorder.load("en-ko")


@pytest.mark.parametrize("saved", SAVINGS.values(), ids=SAVINGS)
@pytest.mark.parametrize("ending", FILES)
def test_only_the_order_changes_however_the_file_was_saved(tmp_path, model, ending, saved):
    (before, after), file, out = (
        map(saved, FILES[ending]),
        tmp_path / f"in.{ending}",
        tmp_path / "out",
    )
    file.write_bytes(before)

    def run(**options):
        reorder.apply(reorder.read(file, tokenize=True), out, "same", **options)
        return out.read_bytes()

    assert run(model="unchanged") == before
    assert run(model=model) == after
    assert b"".join(run(model=model, shard=(index, 3)) for index in (1, 2, 3)) == after
    count = sum(1 for _ in reorder.read(file))
    file.write_bytes(run(model="unchanged", sample=2))
    assert sum(1 for _ in reorder.read(file)) == 2 * count


def test_a_legacy_encoding_a_stream_and_compression(cli):
    Path("in").write_bytes("We like \u00ffeti.\n".encode("latin-1"))
    flags = "--tokenize", "--encoding", "latin-1", "-m", "shuffled", "--sample", 30, "-o", "out.gz"
    assert cli("apply", "in", *SAME, *flags).status == 0
    assert "\n\u00ffeti we like.\n" in gzip.decompress(Path("out.gz").read_bytes()).decode(
        "latin-1"
    )
    assert cli("apply", *SAME, "--tokenize", stdin=FILES["jsonl"][0]) == (0, FILES["jsonl"][1], "")


def reordered(cli, row, *flags):
    run = cli("apply", *SAME, *flags, stdin=json.dumps(row))
    assert run.status == 0, run.err
    return json.loads(run.out)


def test_squad_needs_no_flag_and_other_fields_can_be_reordered_too(cli):
    answers = {"text": ["Bank of England", "1889"], "answer_start": [11, 30]}
    row = {
        "context": "We saw the Bank of England in 1889.",
        "question": "Who saw it?",
        "answers": answers,
    }
    found = reordered(cli, row, "--tokenize")
    assert found == row | {
        "context": "We 1889 in England of Bank the saw.",
        "answers": {"text": ["England of Bank", "1889"], "answer_start": [11, 3]},
    }
    both = reordered(cli, row, "--tokenize", "--fields", "context,question", "--spans", "answers")
    assert both == found | {"question": "Who it saw?"}


def test_what_moves_with_the_tokens(cli):
    row = {
        "tokens": ["I", "like", "tea", "!"],
        "text": "I like tea!",
        "pos": "PRP VB NN .",
        "topics": ["a"],
    }
    row |= {"meta": {"weights": [0.1, 0.2, 0.3, 0.4]}, "ner": [[2, 2, "X"]]}
    assert reordered(cli, row, "--spans", "ner:inclusive", "--labels", "meta.weights") == {
        **{"tokens": ["I", "tea", "like", "!"], "text": "I tea like!", "pos": "PRP NN VB ."},
        **{"topics": ["a"], "meta": {"weights": [0.1, 0.3, 0.2, 0.4]}, "ner": [[1, 1, "X"]]},
    }
    pair = {"translation": {"de": "Ich mag Tee", "en": "I like tea"}}
    assert reordered(cli, pair)["translation"] == {"de": "Ich mag Tee", "en": "I tea like"}


def test_numbered_tags_are_never_guessed(cli):
    row = {"tokens": ["I", "saw", "Bank", "of", "England"], "ner_tags": [0, 0, 1, 2, 2]}
    line = json.dumps(row)
    assert cli("apply", *SAME, stdin=line).refused("ner_tags has numbers", "--tag-names")
    assert cli("apply", *SAME, "-m", "unchanged", stdin=line) == (0, line, "")
    for names in ("O,B-ORG,I-ORG", "ner_tags=O,B-ORG,I-ORG"):
        assert reordered(cli, row, "--tag-names", names)["ner_tags"] == [0, 1, 2, 2, 0]
    assert reordered(cli, row, "--tag-names", "ner_tags=")["ner_tags"] == [0, 2, 2, 1, 0]
    assert cli("apply", *SAME, "--tag-names", "O,B-ORG", stdin=line).refused("line 1", "the tag 2")


GOOD = '{"tokens": ["I", "like", "tea"], "tags": ["O", "O", "B-X"], "spans": [[2, 3]]}\n'
ROWS = "I O\nlike O\ntea B-FOOD\n\n"


@pytest.mark.parametrize(
    ("good", "bad", "line", "fault"),
    [
        (GOOD, GOOD.replace("[2, 3]", "[2, 4]"), 3, "(2, 4) of spans is outside the 3 tokens"),
        (GOOD, GOOD.replace('"O", "O"', '"O"'), 3, "tags has 2 items for 3 words"),
        (
            GOOD,
            GOOD.replace("[2, 3]", '{"start": 0, "end": 1, "text": "tea"}'),
            3,
            "is 'I', not 'tea'",
        ),
        (GOOD, GOOD.replace("[2, 3]", '"milk"'), 3, "no span"),
        (GOOD, GOOD[:20] + "\n", 3, "not JSON"),
        (GOOD, GOOD.replace("like", "l\udcffke"), 3, "not utf-8"),
        (ROWS, ROWS.replace("like O", "like"), 10, "1 columns"),
        (ROWS, "# slots: 7:99:food\n" + ROWS, 9, "outside the 10 characters"),
    ],
)
def test_a_fault_names_its_line_and_can_be_passed(cli, good, bad, line, fault):
    flags = [*SAME, *["--spans", "spans"] * (good is GOOD)]
    Path("in").write_bytes((good * 2 + bad + good).encode(errors="surrogateescape"))
    run = cli("apply", "in", *flags)
    assert run.refused(f"in, line {line}: ", fault)
    assert not run.out
    ordered = cli("apply", *flags, stdin=good).out
    assert (
        "kept as they were: 1" in cli("apply", "in", *flags, "--on-error", "keep", "-o", "out").err
    )
    assert (
        Path("out").read_text(errors="surrogateescape")
        == ordered * 2 + bad + ordered
        != good * 2 + bad + good
    )


def test_an_open_quote_loses_no_row(cli):
    Path("in.csv").write_text('id,text\n1,"I like tea\n2,I like tea\n')
    flags = "apply", "in.csv", *SAME, "--quoting", "double"
    assert cli(*flags).refused("line 2", "not closed")
    assert cli(*flags, "--on-error", "keep").out == 'id,text\n1,"I like tea\n2,I tea like\n'


def test_mistakes(cli):
    assert cli("apply", "--spans", "a", stdin=GOOD).refused("--output same")
    assert cli("apply", *SAME, "--spans", "span", stdin=GOOD).refused("no field 'span'", "spans")
    assert cli("apply", *SAME, "--spans", "a", stdin="I like tea").refused("no fields")
    assert cli("apply", *SAME, stdin='{"premise": "a b", "hypothesis": "c d"}').refused("--fields")
    assert cli("apply", *SAME, stdin="(S (NP (PRP I)) (VP (VB go)))").refused("brackets")
    assert cli("apply", *SAME, stdin="I like tea ||| a b ||| 0-0 2-1\n" * 3).refused("has links")
    spans = '{"text": "I like tea", "ents": [{"start": 7, "end": 9}]}'
    assert cli("apply", *SAME, stdin=spans).refused("--spans 'ents.*.start,ents.*.end:characters'")
    with pytest.raises(reorder.InputError, match="needs the records"):
        reorder.write([], form="same")


def test_tags_in_raw_text_hold_their_words_which_still_move(cli):
    run = cli(
        "apply", *SAME, "--tokenize", stdin="<p>I don't like <b>green tea</b>. We saw it.</p>"
    )
    assert run.out == "<p>I <b>green tea</b> like don't. We it saw.</p>"
    assert (
        "no-break spaces" in cli("apply", *SAME, "--tokenize", stdin="a\u00a0b\u00a0c\u00a0d").err
    )
