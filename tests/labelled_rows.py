"""Rows with random nested spans, and how to write and read them in each format."""

import csv
import io
import json
import random
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from reorder.formats.fields.cells import cell_value

NAMES = ["O", "B-X", "I-X", "B-Y", "I-Y"]
WORDS = "we saw the old cat of a town in rain , . ( ) \" $ 5 caf\u00e9 \U0001f600 it's".split()  # noqa: SIM905


def nested_spans(rng, start, end, depth):
    """(start, end, label) at each of two depths. Those of one depth do not overlap."""
    cuts = sorted({start, end, *(rng.randint(start, end) for _ in range(3))})
    for a, b in zip(cuts, cuts[1:], strict=False):  # noqa: RUF007
        if rng.random() < 0.6:
            yield depth, a, b, rng.choice("XY")
            yield from nested_spans(rng, a, b, 1) if not depth else ()


def random_row(rng, number):
    tokens = rng.choices(WORDS, k=rng.randint(3, 14))
    spans, tags = list(nested_spans(rng, 0, len(tokens), 0)), [["O"] * len(tokens) for _ in "ab"]
    for depth, start, end, label in spans:
        tags[depth][start:end] = [f"B-{label}"] + [f"I-{label}"] * (end - start - 1)
    offsets = [len(" ".join([*tokens[:index], ""])) for index in range(len(tokens) + 1)]
    return {
        "id": f"row {number}",
        "tokens": tokens,
        "names": [f"w{index}" for index in range(len(tokens))],
        "outer": tags[0],
        "ner_tags": [NAMES.index(tag) for tag in tags[1]],
        "by_token": [{"start": a, "end": b, "label": label} for _, a, b, label in spans],
        "by_character": [[offsets[a], offsets[b] - 1] for _, a, b, _ in spans],
    }


ROWS = [random_row(random.Random(number), number) for number in range(60)]


def as_table(rows, separator, encode):
    writer = csv.DictWriter(text := io.StringIO(), list(rows[0]), delimiter=separator)
    writer.writeheader()
    writer.writerows({k: v if k == "id" else encode(v) for k, v in row.items()} for row in rows)
    return text.getvalue()


def of_table(file, separator):
    with open(file, newline="", encoding="utf-8") as text:
        rows = list(csv.DictReader(text, delimiter=separator))
    return [{key: cell_value(cell) for key, cell in row.items()} for row in rows]


def as_numpy(value):
    flat = not value or not isinstance(value[0], dict | list)
    return f"[{' '.join(map(repr, value))}]" if flat else repr(value)


def as_text(text):
    return lambda file: Path(file).write_bytes(text.encode())


FORMATS = {
    "jsonl": (
        as_text("".join(json.dumps(row) + "\n" for row in ROWS)),
        lambda file: list(map(json.loads, Path(file).read_bytes().splitlines())),
    ),
    "json.csv": (as_text(as_table(ROWS, ",", json.dumps)), lambda file: of_table(file, ",")),
    "numpy.csv": (as_text(as_table(ROWS, ";", as_numpy)), lambda file: of_table(file, ";")),
    "tsv": (as_text(as_table(ROWS, "\t", repr)), lambda file: of_table(file, "\t")),
    "parquet": (
        lambda file: pq.write_table(pa.Table.from_pylist(ROWS), file),
        lambda file: pq.read_table(file).to_pylist(),
    ),
}
OPTIONS = {"spans": ["by_token", "by_character:characters"], "tag_names": {"ner_tags": NAMES}}
