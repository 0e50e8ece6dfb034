"""Random nested spans, written in every format, keep their words and labels."""

import random
from pathlib import Path

import pytest

import reorder
from reorder.formats.fields.span_tags import tagged_spans
from tests.labelled_rows import FORMATS, NAMES, OPTIONS, ROWS, random_row

SAVED = Path(__file__).parents[2] / "saved"
MODELS = ["en-ja", "shuffled", SAVED / "v1-topdown"]


def meaning(row):
    """All that a row says of its words, whatever their order."""
    names, tokens, found = row["names"], row["tokens"], {}
    for field, tags in (("outer", row["outer"]), ("inner", [NAMES[i] for i in row["ner_tags"]])):
        assert all(tags[a][0] == "B" for a, _ in tagged_spans(tags))
        found[field] = {(tags[a], *sorted(names[a:b])) for a, b in tagged_spans(tags)}
    if "by_token" in row:
        found["spans"] = [
            (s["label"], sorted(names[s["start"] : s["end"]])) for s in row["by_token"]
        ]
        texts = [" ".join(tokens)[start:end] for start, end in row["by_character"]]
        assert texts == [" ".join(tokens[s["start"] : s["end"]]) for s in row["by_token"]]
    return row["id"], dict(zip(names, tokens, strict=True)), found


def assert_same_meaning(found, rows, copies):
    repeated = [row for row in rows for _ in range(copies)]
    assert list(map(meaning, found)) == list(map(meaning, repeated))
    assert sum(a["names"] != b["names"] for a, b in zip(found, repeated, strict=True)) > 30


@pytest.mark.parametrize("model", MODELS, ids=["en-ja", "shuffled", "topdown"])
@pytest.mark.parametrize("ending", FORMATS)
def test_in_a_file_with_fields(tmp_path, ending, model):
    (write, read), file, out = FORMATS[ending], tmp_path / f"in.{ending}", tmp_path / "out"
    write(file)
    reorder.apply(file, out, "same", model=model, **OPTIONS)
    assert_same_meaning(read(out), ROWS, 1)
    reorder.apply(file, out, "same", model=model, sample=2, temperature=5, **OPTIONS)
    assert_same_meaning(read(out), ROWS, 2)


def test_in_a_batch():
    batch = {key: [row[key] for row in ROWS] for key in ROWS[0]}
    found = reorder.apply_batch(batch, "shuffled", sample=3, **OPTIONS)
    rows = [dict(zip(found, cells, strict=True)) for cells in zip(*found.values(), strict=True)]
    assert_same_meaning(rows, ROWS, 3)
    assert batch["tokens"] == [random_row(random.Random(i), i)["tokens"] for i in range(60)]


@pytest.mark.parametrize("model", MODELS, ids=["en-ja", "shuffled", "topdown"])
@pytest.mark.parametrize("gap", [" ", "\t"])
def test_in_tagged_columns(tmp_path, gap, model):
    rows = [{key: row[key] for key in list(row)[:5]} for row in ROWS]
    with open(tmp_path / "in.conll", "w", encoding="utf-8") as file:
        for row in rows:
            cells = zip(
                row["tokens"],
                row["names"],
                row["outer"],
                (NAMES[i] for i in row["ner_tags"]),
                strict=True,
            )
            print(f"# id = {row['id']}", *map(gap.join, cells), "", sep="\n", file=file)
    reorder.apply(tmp_path / "in.conll", tmp_path / "out", "same", model=model, sample=2)
    found = []
    for paragraph in (tmp_path / "out").read_text().removesuffix("\n\n").split("\n\n"):
        comment, *lines = paragraph.split("\n")
        *columns, inner = map(list, zip(*(line.split(gap) for line in lines), strict=True))
        found.append(
            dict(zip(rows[0], [comment[7:], *columns, list(map(NAMES.index, inner))], strict=True))
        )
    assert_same_meaning(found, rows, 2)


def test_any_characters_of_a_raw_document_stay_a_span():
    rng = random.Random(0)
    text = "Tom didn't feed \"the old cat\".  It ate John's fish (a salmon) in 1889-90."
    text += "\n\nNext day, he paid $5."
    spans = [[sorted(rng.sample(range(len(text) + 1), 2)) for _ in "ab"] for _ in range(150)]
    batch = {"text": [text] * len(spans), "spans": spans}
    found = reorder.apply_batch(batch, "shuffled", spans="spans", tokenize=True)
    assert len(set(found["text"])) > 50
    for new, before, after in zip(found["text"], spans, found["spans"], strict=True):
        for (a, b), (c, d) in zip(before, after, strict=True):
            assert sorted("".join(text[a:b].lower().split())) == sorted(
                "".join(new[c:d].lower().split())
            )


@pytest.mark.corpora
@pytest.mark.parametrize("model", ["en-ja", "en-ar", "shuffled"])
@pytest.mark.parametrize(("name", "column"), [("slots.dev.conll", 3), ("names.dev.iob2", 2)])
def test_on_the_labelled_sets(shared, tmp_path, name, column, model):
    def spans(file):
        for paragraph in Path(file).read_text().strip().split("\n\n"):
            lines = paragraph.split("\n")
            rows = [line.split("\t") for line in lines if not line.startswith("#")]
            words, tags = [row[1] for row in rows], [row[column] for row in rows]
            (text,) = (line[9:] for line in lines if line.startswith("# text = "))
            slots = [
                s.split(":")
                for line in lines
                if line[:8] == "# slots:"
                for s in line[9:].split(",")
                if s
            ]
            by_offset = sorted(
                (label, sorted(text[int(a) : int(b)].replace(" ", ""))) for a, b, label in slots
            )
            assert [row[0] for row in rows] == [str(i + 1) for i in range(len(rows))]
            yield (
                sorted(words),
                sorted((tags[a], sorted(words[a:b])) for a, b in tagged_spans(tags)),
                by_offset,
            )

    file = shared / "data" / "labelled" / name
    reorder.apply(file, tmp_path / "out", "same", model=model)
    assert (tmp_path / "out").read_bytes() != file.read_bytes()
    assert list(spans(tmp_path / "out")) == list(spans(file))
    reorder.apply(file, tmp_path / "out", "same", model="unchanged")
    assert (tmp_path / "out").read_bytes() == file.read_bytes()
