"""The Moses n-best list: `id ||| text ||| name= value ||| total`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from reorder.core.alignment import Alignment
from reorder.core.errors import InputError, located, quoted
from reorder.core.permutation import Reordering
from reorder.core.sentence import split_words
from reorder.formats.alignments.pharaoh import format_links, parse_links
from reorder.formats.files.lines import Source, read_lines, source_name
from reorder.formats.files.text import one_line, unbroken


def escape_bars(text: str) -> str:
    """Moses reads `|` as a separator, so it has its own spelling inside words."""
    return text.replace("|", "&#124;")


def format_nbest(index: int, orders: Sequence[Reordering]) -> str:
    """One line for each order of the sentence numbered `index`, counted from 0."""
    return "\n".join(
        f"{index} ||| {escape_bars(one_line(order.text))} ||| logprob= {order.logprob:.4f} "
        f"||| {order.logprob:.4f}"
        for order in orders
    )


@dataclass(frozen=True)
class Hypothesis:
    """One line of a list. `rest` has its fields after the total, as they were written."""

    index: int
    text: str
    features: dict[str, tuple[float, ...]]  # old lists have values under no name
    total: float
    links: Alignment
    rest: tuple[str, ...]
    line: int = 0

    @property
    def order(self) -> list[int]:
        """The source word of each link, in target order. For a preorderer's, that is its order."""
        return [source for source, _ in sorted(self.links, key=lambda link: link[1])]

    def word_links(self, source_length: int) -> Alignment:
        """The links between words. Moses's chart decoder counts and links `<s>` and `</s>` too."""
        marks = {(0, 0), (source_length + 1, len(split_words(self.text)) + 1)}
        if not marks.issubset(self.links):
            return self.links
        return Alignment.of((a - 1, b - 1) for a, b in self.links if (a, b) not in marks)

    @classmethod
    def of(cls, index: int, order: Reordering) -> "Hypothesis":
        """An order as a word-for-word translation."""
        links, logprob = Alignment.of(enumerate(order.positions)), order.logprob or 0.0
        text, rest = escape_bars(" ".join(map(unbroken, order.words))), (format_links(links),)
        return cls(index, text, {"logprob": (logprob,)}, logprob, links, rest, index + 1)


def format_hypothesis(hypothesis: Hypothesis) -> str:
    """A hypothesis's line of an n-best list."""
    named = (
        " ".join([f"{name}="] * bool(name) + [f"{value:.9g}" for value in values])
        for name, values in hypothesis.features.items()
    )
    return " ||| ".join(
        [
            str(hypothesis.index),
            hypothesis.text,
            " ".join(named),
            f"{hypothesis.total:.9g}",
            *hypothesis.rest,
        ]
    )


def read_nbest(source: Source, encoding: str = "utf-8") -> Iterator[list[Hypothesis]]:
    """Each sentence's list. Links are in the last field, after any segmentation."""
    found: list[Hypothesis] = []
    for number, line in enumerate(read_lines(source, encoding), 1):
        if line.strip():
            with located(source_name(source), number):
                hypothesis = _hypothesis(line, number)
                if found and hypothesis.index < found[0].index:
                    raise InputError(
                        f"sentence {hypothesis.index} follows {found[0].index}; sort the list"
                    )
            if found and hypothesis.index > found[0].index:
                yield found
                found = []
            found.append(hypothesis)
    if found:
        yield found


def read_weights(source: Source, encoding: str = "utf-8") -> dict[str, tuple[float, ...]]:
    """Weights from lines such as `LM0= 0.5`: a moses.ini's `[weight]`, or a file of those."""
    weights, section = dict[str, tuple[float, ...]](), "[weight]"
    for number, written in enumerate(read_lines(source, encoding), 1):
        line = written.partition("#")[0].strip()
        section = line if line.startswith("[") else section
        if section == "[weight]" and not line.startswith("["):
            with located(source_name(source), number):
                weights |= _features(line)
    return weights


def _hypothesis(line: str, number: int) -> Hypothesis:
    fields = [field.strip(" \t") for field in line.split("|||")]
    if len(fields) < 4 or not re.fullmatch("[0-9]{1,12}", fields[0]):
        raise InputError(
            "this is no n-best line; write id ||| text ||| features ||| total ||| links"
        )
    if len(fields) == 4 or "=" in fields[-1]:
        raise InputError(
            "the line has no word links; run Moses with -print-alignment-info-in-n-best"
        )
    features, total, links = _features(fields[2]), _number(fields[3]), parse_links(fields[-1])
    return Hypothesis(int(fields[0]), fields[1], features, total, links, tuple(fields[4:]), number)


def _features(text: str) -> dict[str, tuple[float, ...]]:
    """`name= value ...` as Moses writes them, or `name=value` as cdec does."""
    features: dict[str, tuple[float, ...]] = {}
    name = ""
    for field in split_words(text):
        label, mark, value = field.rpartition(":" if field.endswith(":") else "=")
        name = label if mark else name
        features[name] = features.get(name, ()) + ((_number(value),) if value else ())
    return features


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{quoted(text)} is not a number; write scores as in LM0= -12.5") from None
