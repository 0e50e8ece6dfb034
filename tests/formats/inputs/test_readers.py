"""What holds of every reader, on seeded random input."""

import io
import random

import pytest

import reorder
from reorder import InputError
from reorder.core.alignment import Alignment
from reorder.core.permutation import Permutation, Reordering
from reorder.core.sentence import Sentence
from reorder.formats.alignments.corpus import read_corpus, with_links
from reorder.formats.alignments.links import read_written_links
from reorder.formats.alignments.pharaoh import format_links, read_links
from reorder.formats.conllu_writer import format_conllu
from reorder.formats.inputs.kinds import ANY, INPUT_FORMATS
from reorder.formats.inputs.pairs import PairReader
from reorder.formats.order import format_indices, read_orders
from tests.formats.tables.test_tables import PLUS
from tests.link_layouts import LINKS, SOURCES, corpus
from tests.table_layouts import FILES

PIECES = [
    *(b"0", b"1", b"-", b"p", b" ", b"\t", b"\n", b"\r", b"|||", b"({", b"})", b"NULL", b"#"),
    *(
        b"\xff\xfe",
        b"\x1f\x8b",
        b"\x00",
        b"\xe9",
        "²\u3000".encode(),
        b"9" * 5000,
        b"<zone>",
        b"0-0",
        *(
            b'"',
            b",",
            b";",
            b"\\",
            b"{",
            b"[" * 2000,
            b"\\ud800",
            b"<",
            b"&x;",
            b"(",
            b")",
            b"sep=",
        ),
    ),
]
READERS = {
    "links": read_written_links,
    "orders": read_orders,
    "corpus": lambda file: read_corpus(str(file), None, None),
    "paired": lambda file: with_links(file, reorder.read(file, "utf-8", ANY), file),
    "pairs": lambda file: PairReader.of(file, None),
    "markup": lambda file: reorder.read(file, form="text", constraints=True),
    "records": lambda file: [reorder.apply(file, io.BytesIO(), "same", model="shuffled")],
    **{
        form: lambda file, form=form: reorder.read(file, "utf-8", form)
        for form in (*INPUT_FORMATS, ANY)
    },
}
WORDS = [
    "a",
    "É",
    "e\u0301",
    "寺",
    "\u3000",
    "a\u00a0b",
    "\u2028",
    "\x85",
    "({",
    "})",
    "NULL",
    "1-2",
]


def outcomes_of(read, texts, pieces, file):
    """Of reading sound texts, and the same with pieces put in or cut out."""
    rng, outcomes = random.Random(0), set()
    damaged = [(rng.choice(["", *texts, *texts]), rng.randint(1, 4)) for _ in range(200)]
    for text, changes in [*((text, 0) for text in texts), *damaged]:
        content = bytearray(text.encode())
        for _ in range(changes):
            start = rng.randint(0, len(content))
            content[start : start + rng.choice([0, 1, 9])] = rng.choice(pieces)
        file.write_bytes(content)
        try:
            list(read(file))
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    return outcomes


@pytest.mark.parametrize("reader", READERS)
def test_any_bytes_give_a_result_or_our_own_error(tmp_path, reader):
    layouts = [*LINKS.values(), *SOURCES.values()]
    texts = ["", "", *("\n".join(layout(*pair) for pair in corpus(6)) for layout in layouts)]
    texts += [save(corpus(6)) for save in FILES.values()] + ['[{"en": "a b"},\n{"en": "c"}]'] * 5
    texts += [PLUS, "(S (NP (SYM :\\))))\n" * 2]
    assert outcomes_of(READERS[reader], texts, PIECES, tmp_path / "file") == {"read", "refused"}


@pytest.mark.parametrize("seed", range(10))
def test_what_is_written_is_read_back(tmp_path, seed):
    rng, file = random.Random(seed), tmp_path / "file"

    def back(records, read):
        file.write_bytes("".join(f"{record}\n" for record in records).encode())
        return list(read(file))

    sources = [tuple(rng.choices(WORDS, k=rng.randint(1, 6))) for _ in range(8)]
    orders = [Permutation(tuple(rng.sample(range(len(s)), len(s)))) for s in sources]
    links = [Alignment.of(enumerate(order.order[1:])) for order in orders]
    assert back((format_indices(one.order) for one in orders), read_orders) == orders
    assert back(map(format_links, links), read_links) == links
    results = list(map(Reordering, map(Sentence, sources), orders))
    for form, writer in (("text", str), ("conllu", format_conllu)):
        found = back(map(writer, results), lambda path, f=form: reorder.read(path, "utf-8", f))
        assert [list(one.tokens) for one in found] == [one.words for one in results]
    triples = [(s, ["x"] * len(s), one.links) for s, one in zip(sources, links, strict=True)]
    for name in ("lader", "giza", "tsv"):
        assert back((LINKS[name](*one) for one in triples), read_links) == links
    for name in ("bitext", "annot", "tsv", "giza"):
        records = (SOURCES[name](*one) for one in triples)
        found = back(records, lambda path, f=name: reorder.read(path, "utf-8", f))
        assert [one.tokens for one in found] == sources
