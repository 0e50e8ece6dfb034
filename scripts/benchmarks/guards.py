"""What the guards mend and what they cost, how often names are split, and documents' memory.

usage: python scripts/benchmarks/guards.py DATA WORK [marks sentences lower_case ends cost ...]

DATA holds english/, many/, kftt/, pud/ and labelled/.
"""

import json
import os
import random
import re
import statistics
import sys
import time
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, cycle, islice, pairwise
from pathlib import Path

from timing import apply_command, measure, print_row, write_lines

import reorder
from reorder.core.constraints import Span
from reorder.core.reference import nakagawa
from reorder.formats.fields.span_tags import tagged_spans
from reorder.formats.files.lines import read_lines
from reorder.text.sentence_ends import Outline
from reorder.text.tokenizing import tokenizer

_MODELS = "en-ja", "en-ko", "en-ar"
_OPENER_OF = dict(zip(')]}\u201d"', '([{\u201c"', strict=True))
_ENDED = re.compile(r"[.?!]\W*$")
_TURNS = 61
_STOP = re.compile(r"([^\w\s])\1?$")
_PASSED_OVER = ("Cf", "Pe", "Pf", "Pi")  # categories of Unicode
_WORST = 8  # languages that are shown, by each count


def _corpora(data: Path) -> dict[str, list[tuple[str, ...]]]:
    ewt = reorder.read(data / "english" / "ewt-dev.conllu.gz")
    news = reorder.read(data / "many" / "news.en.gz", tokenize=True)
    return {"`ewt-dev`": [s.tokens for s in ewt], "`news.en`": [s.tokens for s in news]}


def _with_and_without(name: str) -> list[reorder.Model]:
    return [reorder.load(name, threads=1, guards=on) for on in (False, True)]


def _balanced(words: Sequence[str]) -> Iterator[Span]:
    """Pairs by a plain rule of its own: a kind counts if no mark of it is left over."""
    for closer, opener in _OPENER_OF.items():
        opened, pairs = list[int](), list[Span]()
        for index, word in enumerate(words):
            if word == closer and opened:
                pairs.append((opened.pop(), index + 1))
            elif word == opener:
                opened.append(index)
        if 2 * len(pairs) == sum(word in (opener, closer) for word in words):
            yield from pairs


def _is_whole(result: reorder.Reordering, start: int, end: int) -> bool:
    places = result.positions[start:end]
    return max(places) - min(places) == end - start - 1


def _shares(results: Sequence[Sequence[bool]]) -> str:
    return " / ".join(f"{100 * statistics.mean(faults):.1f}" for faults in results)


def marks(data: Path, work: Path) -> None:
    print_row("% of pairs crossed, without / with", "pairs", *_MODELS, header=True)
    for corpus, lines in _corpora(data).items():

        def crossed(model: reorder.Model, lines: list[tuple[str, ...]] = lines) -> list[bool]:
            return [
                not _is_whole(found, start + 1, end - 1)
                or found.positions[end - 1] - found.positions[start] != end - start - 1
                or not _is_whole(found, start, end)
                for found in model.reorder(lines)
                for start, end in _balanced(found.source.tokens)
                if end - start > 2
            ]

        found = [list(map(crossed, _with_and_without(name))) for name in _MODELS]
        print_row(corpus, len(found[0][0]), *map(_shares, found))


def sentences(data: Path, work: Path) -> None:
    """Each line is joined with the next."""
    print_row("% of lines mixed, without / with", "the first", "lines", *_MODELS, header=True)
    for corpus, lines in _corpora(data).items():
        for kind, ended in (("has a final mark", True), ("has none", False)):
            pairs = [
                (a, b) for a, b in pairwise(lines) if bool(_ENDED.search(" ".join(a))) == ended
            ]
            joined, cells = [a + b for a, b in pairs], []
            for name in _MODELS:
                results = (
                    zip(pairs, m.reorder(joined), strict=True) for m in _with_and_without(name)
                )
                mixed = [[max(r.order[: len(a)]) >= len(a) for (a, _), r in rs] for rs in results]
                cells.append(_shares(mixed))
            print_row(corpus, kind, len(pairs), *cells)


def lower_case(data: Path, work: Path) -> None:
    """Raw lines of two sentences each."""
    lines = [line.lower() for line in islice(read_lines(data / "english/everyday.txt.gz"), 4000)]
    firsts, seconds = lines[::2], lines[1::2]
    joined = [f"{first} {second}" for first, second in zip(firsts, seconds, strict=True)]

    def is_mixed(first: str, result: reorder.Reordering) -> bool:
        """The first sentence must have the first places, with its own final mark last."""
        size = len("".join(first.split()))
        written = "".join(result.text.split())[:size]
        same_end = written[-1] == first[-1] or first[-1] not in ".?!"
        return not same_end or sorted(written) != sorted("".join(first.split()))

    print_row("% of lower-cased pairs mixed", "lines", *_MODELS, header=True)
    cells = []
    for name in _MODELS:
        results = reorder.load(name, threads=1).reorder(joined, tokenize=True)
        cells.append(_shares([list(map(is_mixed, firsts, results))]))
    print_row("`english/everyday`", len(joined), *cells)


def _final_stop(line: str) -> str:
    """The mark that ends a line, past any closing marks and format characters."""
    kept = (c for c in line if c not in "\"'" and unicodedata.category(c) not in _PASSED_OVER)
    found = _STOP.search("".join(kept).rstrip())
    return found[0] if found and unicodedata.category(found[1]) in ("Po", "Sm") else ""


def _letters(text: str) -> int:
    return sum(map(str.isalnum, text))


def _sentence_ends(line: str, code: str) -> set[int]:
    """The number of letters and digits before each end that is found inside a raw line."""
    tokens = tokenizer(code)(line)
    counts = list(accumulate(map(_letters, tokens), initial=0))
    return {counts[end] for _, end in Outline.of(tokens, code).sentences} - {0, counts[-1]}


def _end_errors(lines: Sequence[str], code: str) -> tuple[int, int, int]:
    """The lines that end in one of the language's own stops, the ends missed, and the inner ends.

    A stop is the language's own if it ends one line in twenty.
    """
    stops = Counter(map(_final_stop, lines))
    own = {stop for stop, count in stops.items() if stop and 20 * count >= len(lines)}
    pairs = [(a, b) for a, b in pairwise(lines) if _final_stop(a) in own and _letters(b)]
    missed = sum(_letters(a) not in _sentence_ends(f"{a} {b}", code) for a, b in pairs)
    return len(pairs), missed, sum(len(_sentence_ends(line, code)) for line in lines)


def ends(data: Path, work: Path) -> None:
    """Each line of the news is joined with the next.

    An end inside a line counts as false, although some lines do hold two sentences.
    """
    errors = {}
    for file in sorted((data / "many").glob("news.*.gz")):
        code = file.name.split(".")[1]
        errors[code] = _end_errors(list(read_lines(file)), code)
    print_row("language", "ends", "missed", "ends inside a line", header=True)
    print_row(
        f"all {len(errors)}", *(f"{sum(column):,}" for column in zip(*errors.values(), strict=True))
    )
    most_missed = sorted(errors, key=lambda code: -errors[code][1])[:_WORST]
    most_false = sorted(errors, key=lambda code: -errors[code][2])[:_WORST]
    for code in dict.fromkeys(["en", *most_missed, *most_false]):
        print_row(f"`{code}`", *errors[code])


def cost(data: Path, work: Path) -> None:
    names = "sentences", "brackets", "numbers"
    print_row("change in FRS", *names, "all", "all, for `-large`", header=True)
    for corpus in ("kftt", *(f"pud/en-{code}" for code in ("ja", "ko", "zh", "ar", "fr", "ru"))):
        stem, name = data / corpus / "dev", corpus.partition("/")[2] or "en-ja"
        text, links = list(reorder.read(f"{stem}.en")), list(reorder.read_links(f"{stem}.align"))
        cells = []
        for size, choices in (("", [*({n: True} for n in names), True]), ("-large", [True])):
            model, scores = reorder.load(name + size), []
            for choice in (False, *choices):
                model.guards = False
                model.guards = choice
                scores.append(reorder.evaluate(model.reorder(text), links).frs)
            cells += [f"{score - scores[0]:+.2f}" for score in scores[1:]]
        print_row(f"`{corpus}/dev`", *cells)


def glosses(data: Path, work: Path) -> None:
    """KFTT's links put a word among those of the gloss that follows it in brackets."""
    stem = data / "kftt" / "dev"
    pairs = list(zip(reorder.read(f"{stem}.en"), reorder.read_links(f"{stem}.align"), strict=True))

    def crosses(words: Sequence[str], ranks: dict[int, int]) -> bool:
        for start, end in _balanced(words):
            inside = [rank for word, rank in ranks.items() if start <= word < end]
            outside = [rank for word, rank in ranks.items() if not start <= word < end]
            if inside and any(min(inside) < rank < max(inside) for rank in outside):
                return True
        return False

    print_row("`kftt/dev`'s reference", "sentences", "FRS without", "with", header=True)
    for kind, crossed in (("crosses a pair", True), ("does not", False)):
        ranked = ((s, links, nakagawa(links)) for s, links in pairs)
        kept = [
            (s, links)
            for s, links, ranks in ranked
            if ranks and crosses(s.tokens, ranks) == crossed
        ]
        text, links = zip(*kept, strict=True)
        scores = (reorder.evaluate(m.reorder(text), links).frs for m in _with_and_without("en-ja"))
        print_row(kind, len(kept), *(f"{score:.2f}" for score in scores))


def speed(data: Path, work: Path) -> None:
    """The two take turns in one process, and each turn has its own ratio."""
    print_row("`apply`'s rate with guards, as a share", "median", "quartiles", header=True)
    models = _with_and_without("en-ja")
    kftt = [sentence.tokens for sentence in reorder.read(data / "kftt" / "dev.en")]
    for corpus, lines in (_corpora(data) | {"`kftt/dev`": kftt}).items():
        file, ratios = write_lines(work / "lines", [*map(" ".join, islice(cycle(lines), 2000))]), []
        for _ in range(_TURNS + 1):  # the first loads the kernels
            times = [time.process_time()]
            for model in models:
                reorder.apply(file, os.devnull, model=model)
                times.append(time.process_time())
            ratios.append((times[1] - times[0]) / (times[2] - times[1]))
        low, middle, high = statistics.quantiles(ratios[1:])
        print_row(corpus, f"{middle:.2f}", f"{low:.2f} to {high:.2f}")


def names(data: Path, work: Path) -> None:
    """Names of several words, in sentences that are given without their tags."""
    file = data / "labelled" / "names.dev.iob2"
    lines = [sentence.tokens for sentence in reorder.read(file, columns=2)]
    tags = [sentence.tokens for sentence in reorder.read(file, columns=3)]
    spans = [[(a, b) for a, b in tagged_spans(row) if b - a > 1] for row in tags]
    named = [line for line, found in zip(lines, spans, strict=True) if found]
    print_row(f"% of {sum(map(len, spans))} names", "split", "whole, but turned", header=True)
    for name in (*_MODELS, "en-es", "en-sw", "en-ja-large", "en-es-large", "en-sw-large"):
        results = zip(reorder.load(name).reorder(named), filter(None, spans), strict=True)
        found = [(r.positions[a:b], _is_whole(r, a, b)) for r, row in results for a, b in row]
        split = [not whole for _, whole in found]
        turned = [whole and places != sorted(places) for places, whole in found]
        print_row(f"`{name}`", _shares([split]), _shares([turned]))


def memory(data: Path, work: Path) -> None:
    """JSON lines of raw documents, each with two paragraphs of two everyday sentences."""
    lines, rng = list(read_lines(data / "english" / "everyday.txt.gz")), random.Random(0)
    command = apply_command("en-ko", "--output", "same", "--tokenize")
    print_row("documents", "seconds", "peak memory, MB", header=True)
    for count in (10_000, 30_000, 100_000):
        texts = ("{} {}\n\n{} {}".format(*rng.sample(lines, 4)) for _ in range(count))
        rows = [json.dumps({"id": number, "text": text}) for number, text in enumerate(texts)]
        usage = measure(command, write_lines(work / "documents.jsonl", rows))
        print_row(f"{count:,}", f"{usage.seconds:.0f}", f"{usage.megabytes:.0f}")


if __name__ == "__main__":
    for part in (marks, sentences, lower_case, ends, cost, glosses, speed, names, memory):
        if part.__name__ in sys.argv[3:] or not sys.argv[3:]:
            part(Path(sys.argv[1]), Path(sys.argv[2]))
