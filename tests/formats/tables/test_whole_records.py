"""Ordinary files of each format come back whole."""

import csv
import datetime
import json
import pickle
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import reorder
from reorder.formats.roles import Roles
from reorder.formats.tables.dialects import Dialect
from reorder.pipeline.copies import CopiesJob
from reorder.pipeline.driver import Search

SAME = "--output", "same", "-m", "en-ko"
OLD, NEW = "We sold the boat", "We the boat sold"


def test_the_turns_of_a_chat(cli):
    turns = [{"from": "human", "value": OLD}, {"from": "tool"}, {"from": "gpt", "value": OLD}]
    line = json.dumps({"turns": turns})
    assert cli("apply", *SAME, stdin=line).refused("--fields 'turns.*.value'")
    assert cli("apply", *SAME, "--fields", "turns", stdin=line).refused("'turns.*.value'")
    assert cli("apply", *SAME, "--fields", "turns.*.valeu", stdin=line).refused("no field")
    assert cli("apply", *SAME, "--fields", "turns.*.value", stdin=line).out == line.replace(
        OLD, NEW
    )
    line = line.replace(OLD, "They bought a car", 1)
    last = cli("apply", *SAME, "--fields", "turns.2.value", stdin=line)
    assert last.out == line.replace(OLD, NEW)


def article(text, start):
    question = {"question": "What went?", "answers": [{"answer_start": start, "text": "boat"}]}
    return {"title": "Boats", "paragraphs": [{"context": text, "qas": [question]}] * 2}


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize(
    "document",
    [
        lambda text, start, n: [{"id": 1, "text": text}] * n,
        lambda text, start, n: [[text, {"entities": [[start, start + 4, "X"]]}]] * n,
        lambda text, start, n: {"version": 2, "data": [article(text, start)] * n, "by": "us"},
    ],
)
def test_a_json_document(cli, document, indent):
    Path("a.json").write_text(json.dumps(document(OLD, 12, 2), indent=indent))
    assert cli("apply", "a.json", *SAME) == (0, json.dumps(document(NEW, 7, 2), indent=indent), "")
    copies = cli("augment", "a.json", "-m", "en-ko", "--copies", 2, "--no-sample")
    assert json.loads(copies.out) == document(NEW, 7, 4)
    shards = [cli("apply", "a.json", *SAME, "--shard", f"{i}/3").out for i in (1, 2, 3)]
    assert json.loads("".join(shards)) == document(NEW, 7, 2)


def test_an_array_that_is_saved_as_json_lines(cli):
    Path("a.jsonl").write_text(json.dumps([{"text": OLD}] * 2, indent=2))
    assert cli("apply", "a.jsonl", *SAME).out == json.dumps([{"text": NEW}] * 2, indent=2)


def test_a_json_documents_limits(cli, monkeypatch):
    Path("one.json").write_text(json.dumps({"text": OLD}, indent=1))
    assert json.loads(cli("apply", "one.json", *SAME).out) == {"text": NEW}
    assert cli("augment", "one.json", "--copies", 2).refused("no room for copies")
    Path("a.json").write_text(json.dumps([{"text": OLD}, {"text": 3}], indent=1))
    assert cli("apply", "a.json", *SAME).refused("line 5", "no text")
    monkeypatch.setattr("reorder.formats.inputs.kinds.MAX_DOCUMENT_CHARACTERS", 20)
    assert cli("apply", "a.json", *SAME).refused("over 20 characters", "jq")


@pytest.mark.parametrize("flags", [[], ["--fields", 1]])
def test_a_line_that_is_an_array_of_a_text_and_its_spans(cli, flags):
    lines = f'["{OLD}", {{"entities": [[12, 16, "X"]]}}]\n["{OLD}", {{"entities": []}}]\n'
    assert cli("apply", *SAME, *flags, stdin=lines).out == lines.replace(OLD, NEW).replace(
        "12, 16", "7, 11"
    )


def test_a_field_that_is_nested_too_deep_is_refused_for_that(cli):
    line = f'{{"text": "{OLD}", "marks": {"[" * 500}{"]" * 500}}}\n'
    assert cli("apply", *SAME, "--spans", "marks", stdin=line).refused("marks is nested over 100")
    assert cli("apply", *SAME, stdin=f'{{"text": "{OLD}"}}\n{line}').refused("line 2", "nested")


@pytest.mark.parametrize(
    "rows",
    [
        f'"{OLD}, I think",1\nA 7" disc is small,2\n',
        f'{OLD},1\n"' + f"{OLD} today.\n" * 9000 + '",2\n',
        f' {OLD},1\n"a\rb",2\n',
    ],
    ids=["inches", "long", "spaces"],
)
def test_a_table_is_read_as_csv_reads_it(cli, rows):
    Path("a.csv").write_text(f"text,label\n{rows}", newline="")
    assert cli("augment", "a.csv", "-m", "en-ko", "--tokenize", "-o", "out").status == 0
    with open("a.csv", newline="") as before, open("out", newline="") as after:
        old, new = list(csv.reader(before)), list(csv.reader(after))
    assert new != old
    assert [(sorted(a.lower()), b) for a, b in new] == [(sorted(a.lower()), b) for a, b in old]
    assert [s.tokens for s in reorder.read("a.csv")] == [tuple(a.split()) for a, _ in old[1:]]


def test_a_cell_of_many_quoted_lines_is_scanned_only_a_few_times(tmp_path, monkeypatch):
    with open(tmp_path / "a.csv", "w", newline="") as file:
        csv.writer(file).writerows(
            [("id", "text"), (1, OLD), (2, 'He said "go" to us.\n' * 20_000)]
        )
    scanned, reader = [], Dialect._reader
    monkeypatch.setattr("reorder.formats.files.lines._BLOCK_LINES", 500)
    monkeypatch.setattr(
        Dialect,
        "_reader",
        lambda self, lines, **how: reader(self, (scanned.append(1) or x for x in lines), **how),
    )
    assert len(list(reorder.read(tmp_path / "a.csv"))) == 2
    assert 20_000 < len(scanned) < 80_000


def test_each_of_very_many_spans_looks_only_at_its_own_words(monkeypatch):
    from reorder.formats.fields import mentions

    class Counted(list):
        passes = 0

        def __iter__(self):
            Counted.passes += 1
            return super().__iter__()

    moves = mentions.Moves.__init__
    counted = lambda self, new: moves(self, new._replace(origins=Counted(new.origins)))  # noqa: E731
    monkeypatch.setattr(mentions.Moves, "__init__", counted)
    spans = [[5 * i + 2, 5 * i + 4, "X"] for i in range(300)]
    batch = {"tokens": [f"{OLD} .".split() * 300], "spans": [spans]}
    found = reorder.apply_batch(batch, "en-ko", spans="spans")
    assert found["spans"] == [[[a - 1, b - 1, label] for a, b, label in spans]]
    assert Counted.passes == 1


def test_an_empty_word_keeps_its_row(cli):
    Path("a.conll").write_text("We\tO\nsold\tO\nthe\tO\nboat\tO\n\tB-X\n\n")
    found = cli("apply", "a.conll", *SAME)
    assert found.out != Path("a.conll").read_text()
    assert sorted(found.out.split("\n")) == sorted(Path("a.conll").read_text().split("\n"))


@pytest.mark.parametrize(
    ("unit", "moments"),
    [
        ("us", [datetime.datetime(9000, 1, 2), datetime.datetime(1, 1, 1)]),
        ("ns", [1_600_000_000_123_456_789, 5]),
    ],
)
def test_parquet_keeps_its_old_kind_of_timestamp(cli, unit, moments):
    table = pa.table({"text": [OLD] * 2, "at": pa.array(moments, pa.timestamp(unit))})
    pq.write_table(table, "in", use_deprecated_int96_timestamps=True, store_schema=False)
    assert cli("apply", "in", *SAME, "-o", "out").status == 0
    assert pq.read_table("out", coerce_int96_timestamp_unit=unit)["at"].equals(table["at"])
    assert pq.ParquetFile("out").schema.column(1).physical_type == "INT96"


def test_parquet_keeps_columns_of_any_type(cli):
    columns = {
        "text": pa.array([OLD, None], pa.string_view()),
        "key": pa.array(["a", "b"], pa.string_view()),
        "kind": pa.array(["x", "y"]).dictionary_encode(),
        "blob": [b"\xff", b""],
        "counts": pa.array([[("a", 900)], []], pa.map_(pa.string(), pa.int64())),
        "vector": pa.array([[0.5, 0.25, 0.75]] * 2, pa.list_(pa.float32(), 3)),
    }
    pq.write_table(table := pa.table(columns), "in")
    assert cli("augment", "in", "-m", "en-ko", "--with-original", "-o", "out").status == 0
    first, second = table.to_pylist()
    assert pq.read_table("out").to_pylist() == [first, first | {"text": NEW}, second, second]
    assert pq.read_schema("out") == pq.read_schema("in")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.txt", f"{OLD}\n"),
        ("a.csv", f"text,start,end\n{OLD},12,16\n"),
        ("a.jsonl", f'{{"text": "{OLD}"}}\n'),
        ("a.bio", "We O\nsold O\nit B-X\n"),
    ],
)
def test_a_job_and_a_block_are_all_that_another_process_needs(cli, name, text):
    Path(name).write_text(text)
    parser, blocks = reorder.read(name).writing_back(Roles()).open()
    job = CopiesJob(parser, Search(reorder.load("en-ko")))
    outputs = [
        pickle.loads(pickle.dumps(job))(pickle.loads(pickle.dumps(b))).output for b in blocks
    ]
    assert "".join(map("".join, outputs)) == cli("apply", name, *SAME).out != text


def test_code_in_a_file_of_raw_text_is_untouched(cli):
    text = f"{OLD}.\n\n```\nwe sold the boat\n```\n\n{OLD}.\n"
    assert cli("apply", *SAME, "--tokenize", stdin=text).out == text.replace(OLD, NEW)
