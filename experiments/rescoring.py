"""A tuned decoder's n-best lists, ranked again with the orientation models' features."""

import time
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from itertools import combinations
from pathlib import Path
from statistics import mean

import reorder
from experiments.corpus import Corpus
from experiments.moses_system import Decoder
from experiments.phrase_based import Tuned
from experiments.preordering import parsed, trained
from experiments.resuming import made, made_json, write_lines
from experiments.scores import Result
from experiments.tuning import Candidate, optimize

_SYNTACTIC, _SEMANTIC = ("SynLeft0", "SynRight0"), ("SemLeft0", "SemRight0")
_AGREEMENT = "Agreement0"  # which looks at the reference
# The features that each row adds. The first is the baseline, since tuning again gains by itself.
_ROWS = {
    "ranked again, with no new feature": (),
    "with the syntactic models": _SYNTACTIC,
    "with the semantic models": _SEMANTIC,
    "with both": _SYNTACTIC + _SEMANTIC,
    "oracle: with the order of the reference's links": (_AGREEMENT,),
}
_ORACLE = "oracle: the best of each list"
_NBEST = 500

Translation = tuple[str, Mapping[str, tuple[float, ...]]]  # with its features, by name
Links = Sequence[tuple[int, int]]


def rescored(
    load: Callable[[], Decoder], baseline: Result, tuned: Tuned, data: Corpus, folder: Path
) -> dict[str, Result]:
    """Rows of a table. For each, all the weights are tuned again on the same lists."""
    rows = made_json(folder / "rescored.json", lambda: _rows(load(), tuned, data, folder))
    return {
        name: Result(lines, baseline.seconds + seconds, baseline.notes)
        for name, (lines, seconds) in rows.items()
    }


def agreement(links: Links, wanted: Links) -> int:
    """The pairs of source words that both put in one order, less those that they disagree on."""
    ours, theirs = _places(tuple(links)), _places(tuple(wanted))
    products = (
        (ours[a] - ours[b]) * (theirs[a] - theirs[b])
        for a, b in combinations(ours.keys() & theirs.keys(), 2)
    )
    return sum((product > 0) - (product < 0) for product in products)


@cache
def _places(links: Links) -> dict[int, float]:
    return {word: mean(b for a, b in links if a == word) for word, _ in links}


def _rows(
    decoder: Decoder, tuned: Tuned, data: Corpus, folder: Path
) -> dict[str, tuple[list[str], float]]:
    from sacrebleu import BLEU

    lists = partial(
        _lists, decoder, tuned, reorder.load(trained("orientation", data)), data, folder
    )
    (tuning, _), (testing, seconds) = lists("tune"), lists("test")
    rows = {}
    for row, added in _ROWS.items():

        def candidates(own: list[Translation], added: Sequence[str] = added) -> list[Candidate]:
            names = [*decoder.names, *added]
            return [Candidate(text, sum(map(found.get, names), ())) for text, found in own]

        start = [*tuned.weights, *[0.0] * len(added)]
        weights = optimize(list(map(candidates, tuning)), data.lines("tune", "ja"), start)
        best = [max(candidates(own), key=lambda one: one.score(weights)).text for own in testing]
        rows[row] = best, seconds * bool(added)
    metric = BLEU(tokenize="none", force=True, smooth_method="add-k", effective_order=True)
    best = [
        max((text for text, _ in own), key=lambda text: metric.sentence_score(text, [wanted]).score)
        for own, wanted in zip(testing, data.lines("test", "ja"), strict=True)
    ]
    return rows | {_ORACLE: (best, 0.0)}


def _lists(
    decoder: Decoder, tuned: Tuned, model: reorder.Model, data: Corpus, folder: Path, part: str
) -> tuple[list[list[Translation]], float]:
    """Each sentence's translations, and the seconds that `reorder.rescore` took."""
    sources = data.lines(part, "en")
    file = made(
        folder / f"{part}.nbest",
        lambda new: write_lines(new, decoder.nbest_lines(sources, *tuned, _NBEST)),
    )
    sentences, start = parsed(data, part, phrases=True), time.process_time()
    found = list(reorder.rescore(sentences, model, file))
    seconds, lists = time.process_time() - start, []
    for source, own, wanted in zip(
        sources, found, reorder.read_links(data.links(part)), strict=True
    ):
        links = (one.word_links(len(source.split(" "))).links for one in own)
        scores = ({_AGREEMENT: (agreement(each, wanted.links),)} for each in links)
        lists.append([(one.text, one.features | new) for one, new in zip(own, scores, strict=True)])
    return lists, seconds
