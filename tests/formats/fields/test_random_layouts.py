"""Records with offsets, heads and copies of the text, under random names and nesting.

A layout is a function from what a record means to the record. The right output is that function of
the meaning in its new order, so every field is checked, and the library's own code never is used.
"""

import csv
import json
import random
import string
from collections import Counter
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import reorder

ROWS = 8


class Meaning(NamedTuple):
    words: list
    spans: list  # each as its words
    heads: dict  # by word; None for the root
    number: int

    def extent(self, span, unit):
        places = sorted(map(self.words.index, span))
        assert places == list(range(places[0], places[-1] + 1)), "a span is torn"
        start, end = places[0], places[-1] + 1
        if unit == "characters":
            return len(" ".join([*self.words[:start], ""])), len(" ".join(self.words[:end]))
        return start, end - (unit == "inclusive")

    def surface(self, span):
        return " ".join(sorted(span, key=self.words.index))


def nonsense(rng, length=6):
    return "".join(rng.choices(string.ascii_lowercase, k=length))


def random_meaning(rng, number):
    # No word is shorter than a sentence is long. Or tokens' numbers could be a first word's
    # characters by chance, which the docs give as the one limit.
    words = [nonsense(rng, rng.randint(10, 12)) for _ in range(rng.randint(4, 9))]
    starts = rng.sample(range(len(words)), 2)
    spans = [words[start : start + rng.randint(1, 3)] for start in starts]
    tree = rng.sample(words, len(words))
    heads = {word: rng.choice(tree[:place] or [None]) for place, word in enumerate(tree)}
    return Meaning(words, spans, heads, number)


def spans_part(rng, name):
    """Each part is a function of a meaning that gives some fields, and the flags that are true."""
    unit = rng.choice(["characters", "tokens", "inclusive"])
    usual = [("start", "end"), ("begin", "end"), ("startOffset", "endOffset"), ("from", "to")]
    start, end = rng.choice(
        [*usual, (nonsense(rng), nonsense(rng)), (nonsense(rng), nonsense(rng))]
    )
    copy = rng.choice([None, None, "text", nonsense(rng)])
    shape = rng.choice(["pairs", "dicts", "columns", "flat"])

    def dicts(meaning):
        return [
            dict(zip((start, end), meaning.extent(span, unit), strict=True))
            | ({copy: meaning.surface(span)} if copy else {})
            for span in meaning.spans[: 1 if shape == "flat" else None]
        ]

    def fields(meaning):
        found = dicts(meaning)
        if shape == "pairs":
            return {name: [[span[start], span[end]] for span in found]}
        if shape == "columns":
            return {name: {key: [span[key] for span in found] for key in found[0]}}
        if shape == "flat":
            return {f"{name}_{key}": value for key, value in found[0].items()}
        return {name: found}

    pair = {"pairs": [name], "flat": [f"{name}_{start}", f"{name}_{end}"]}
    keys = pair.get(shape, [f"{name}.{start}", f"{name}.{end}"])
    return fields, lambda above: {"spans": ",".join(above + key for key in keys) + f":{unit}"}


def heads_part(rng, name):
    name = rng.choice([name, "head", "heads"])
    first, root = rng.choice([(1, 0), (0, -1), (0, None)])

    def fields(meaning):
        places = {word: place + first for place, word in enumerate(meaning.words)}
        heads = [places.get(meaning.heads[word], root) for word in meaning.words]
        return {name: [place if head is None else head for place, head in enumerate(heads)]}

    return fields, lambda above: {"heads": f"{above}{name}:{first}"}


def word_part(rng, name):
    name = rng.choice([f"{name}_index", f"{name}_position", "head"])
    return (
        lambda meaning: {name: meaning.words.index(meaning.spans[0][0])},
        lambda above: {"heads": f"{above}{name}:0"},
    )


def labels_part(rng, name):
    return (
        lambda meaning: {name: [word[:3].upper() for word in meaning.words]},
        lambda above: {"labels": above + name},
    )


def excerpt_part(rng, name):
    form = rng.choice(["{}", "ORG: {}", "<e>{}</e>"])
    return (
        lambda meaning: {name: [form.format(meaning.surface(span)) for span in meaning.spans]},
        lambda above: {"spans": above + name},
    )


def marked_up_part(rng, name):
    form = rng.choice(["({} X)", "{}/NN", "[{}]"])
    return lambda meaning: {name: " ".join(map(form.format, meaning.words))}, None


def bystander_part(rng, name):
    """A list of one length, which some texts have by chance."""
    items = rng.choice([["red", "blue", "pink", "grey", "teal"], [0.5, 0.25, 0.1, 0.7, 0.9, 0.3]])
    return lambda meaning: {name: items}, lambda above: {"keep_fields": above + name}


PARTS = [*[spans_part] * 4, heads_part, word_part, labels_part, excerpt_part, marked_up_part]


class Layout:
    def __init__(self, seed):
        rng = random.Random(seed)
        self.is_list, self.in_list = rng.random() < 0.5, rng.random() < 0.3
        self.key = rng.choice(["tokens" if self.is_list else "text", nonsense(rng)])
        self.outer, self.parts = nonsense(rng), []
        above = f"{self.outer}.*." if self.in_list else ""
        self.fields, self.flags = above + self.key, {}
        for make in [*rng.sample(PARTS, rng.randint(1, 2)), *[bystander_part] * rng.randint(0, 1)]:
            (fields, flags), holder = make(rng, nonsense(rng)), nonsense(rng)
            is_nested = rng.random() < 0.4 or bool(self.parts)
            self.parts.append((fields, holder if is_nested else None))
            if flags is None or self.flags is None:
                self.flags = None
                continue
            for flag, value in flags(above + f"{holder}." * is_nested).items():
                self.flags.setdefault(flag, []).append(value)

    def row(self, meaning):
        row = {self.key: meaning.words if self.is_list else " ".join(meaning.words)}
        for fields, holder in self.parts:
            row |= {holder: fields(meaning)} if holder else fields(meaning)
        return {"id": meaning.number, "label": 1} | ({self.outer: [row]} if self.in_list else row)

    def check(self, rows, meanings):
        for row, meaning in zip(rows, meanings, strict=True):
            text = (row[self.outer][0] if self.in_list else row)[self.key]
            words = text if self.is_list else text.split()
            assert sorted(words) == sorted(meaning.words)
            assert row == self.row(meaning._replace(words=words))


def through_json_lines(rows, folder, **options):
    (folder / "in.jsonl").write_text("".join(f"{json.dumps(row)}\n" for row in rows))
    reorder.apply(folder / "in.jsonl", folder / "out", "same", **options)
    return list(map(json.loads, (folder / "out").read_text().splitlines()))


def through_json(rows, folder, **options):
    (folder / "in.json").write_text(json.dumps(rows, indent=1))
    reorder.apply(folder / "in.json", folder / "out", "same", **options)
    return json.loads((folder / "out").read_text())


def through_csv(rows, folder, **options):
    with open(folder / "in.csv", "w", newline="") as file:
        cells = ([c if isinstance(c, str) else json.dumps(c) for c in row.values()] for row in rows)
        csv.writer(file).writerows([list(rows[0]), *cells])
    reorder.apply(reorder.read(folder / "in.csv", header=True), folder / "out", "same", **options)
    with open(folder / "out", newline="") as file:
        return [
            {key: c if isinstance(rows[0][key], str) else json.loads(c) for key, c in row.items()}
            for row in csv.DictReader(file)
        ]


def through_parquet(rows, folder, **options):
    pq.write_table(pa.Table.from_pylist(rows), folder / "in.parquet")
    reorder.apply(folder / "in.parquet", folder / "out", "same", **options)
    return pq.read_table(folder / "out").to_pylist()


def through_batch(rows, folder, **options):
    batch = reorder.apply_batch({key: [row[key] for row in rows] for key in rows[0]}, **options)
    return [dict(zip(batch, cells, strict=True)) for cells in zip(*batch.values(), strict=True)]


@pytest.fixture(scope="module")
def model():
    return reorder.load("shuffled", threads=1)


@pytest.mark.parametrize(
    "through", [through_json_lines, through_json, through_csv, through_parquet, through_batch]
)
def test_each_record_is_right_or_refused_at_every_batch_size(tmp_path, model, through):
    outcomes = Counter()
    for seed in range(40):
        layout, rng = Layout(f"{through.__name__} {seed}"), random.Random(seed)
        meanings = [random_meaning(rng, number) for number in range(ROWS)]
        rows, results = list(map(layout.row, meanings)), [set() for _ in meanings]
        options = {"model": model, "fields": layout.fields, "sample": 1}
        for size in (1, 2, 3, ROWS):
            for start in range(0, ROWS, size):
                try:
                    found = through(rows[start : start + size], tmp_path, **options)
                except reorder.InputError as error:
                    assert "--keep-fields" in str(error)  # noqa: PT017
                    outcomes["refused"] += 1
                    continue
                layout.check(found, meanings[start : start + size])
                outcomes["moved"] += found != rows[start : start + size]
                for seen, row in zip(results[start:], found, strict=False):
                    seen.add(json.dumps(row))
        assert all(len(seen) < 2 for seen in results)
        if layout.flags is not None:  # with them, nothing is refused
            found = through(rows, tmp_path, **options, **layout.flags)
            layout.check(found, meanings)
            assert found != rows
    assert min(outcomes["moved"], outcomes["refused"]) > 20
