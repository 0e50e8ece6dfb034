"""Print the tables of the built-in models that the results pages have."""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean

import habits
import numpy as np
from pud import PUD, manual_links

import reorder
from reorder.core.alignment import Alignment
from reorder.core.sentence import Sentence
from reorder.formats.stored.catalogue import BuiltInModel, built_in_model, languages, shipped
from reorder.formats.stored.model_folder import read_folder
from reorder.formats.stored.pairs import PairTable

PAIRS = "ja-en ko-en zh-en ar-en fr-en ru-en ja-fr ko-ar ar-ja ru-ko zh-ja".split()  # noqa: SIM905
_SHOWN = "de nl is ja ko hi tr ta es ar".split()  # noqa: SIM905
_LABELS = {code: f"`{code}`, {name}" for code, name in languages().items() if code != "en"}
_TOLERATED = 0.5


def print_table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(heading)} |\n{'|---' * len(heading)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def listed_row(label: str, names: Sequence[str], links: str) -> list[object]:
    """The catalogue's scores of some models of one pair. A cautious one has a star."""
    models: list[BuiltInModel] = list(map(built_in_model, names))
    found = [next(row for row in model.scores if row.links == links) for model in models]
    cells = [
        f"{row.frs} / {row.tau}{'*' * model.cautious}"
        for row, model in zip(found, models, strict=True)
    ]
    first = found[0]
    return [label, first.sentences, f"{first.unchanged_frs} / {first.unchanged_tau}", *cells]


def print_listed() -> None:
    columns = "sentences", "unchanged order"
    for codes, links in ((PUD, "manual"), (_LABELS, "model-labelled")):
        rows = (listed_row(_LABELS[c], (f"en-{c}", f"en-{c}-large"), links) for c in codes)
        print_table(("target", *columns, "`en-TGT`", "`en-TGT-large`"), rows)
    rows = (listed_row(_LABELS[c], (f"{c}-en", f"{c}-en-fast"), "model-labelled") for c in _LABELS)
    print_table(("source", *columns, "`SRC-en`", "`SRC-en-fast`"), rows)
    pairs = [f"{source}-{target}" for source in PUD for target in ("en", *PUD) if source != target]
    rows = (listed_row(f"`{pair}`", (pair, f"{pair}-fast"), "manual") for pair in pairs)
    print_table(("pair", *columns, "`SRC-TGT`", "`SRC-TGT-fast`"), rows)


def caution_rows(folder: str) -> Iterable[list[object]]:
    table = PairTable.from_files(read_folder(shipped() / folder).files)
    pairs = np.array([[s in languages() and s != t for t in table.targets] for s in table.sources])
    for label, chosen in (("all", pairs), ("cautious", pairs & table.cautious)):
        scores = table.scores[chosen]
        harmed = (scores[:, 1:3] - scores[:, 3:]).round(1).min(1) < -_TOLERATED
        means = (cell(*scores[:, first : first + 2].mean(0)) for first in (3, 1))
        yield [f"`{folder}`", label, f"{len(scores):,}", *means, harmed.sum()]


def dev_scores(name: str, sentences: list[Sentence], links: list[Alignment]) -> np.ndarray:
    """FRS and tau of the unchanged order, and then of the model."""
    found = reorder.evaluate(reorder.load(name).reorder(sentences), links)
    return np.array([[scores.frs, scores.tau] for scores in (found.unchanged, found)])


def dev_row(names: Sequence[str], sentences: list[Sentence], links: list[Alignment]) -> np.ndarray:
    first, second = (dev_scores(name, sentences, links) for name in names)
    return np.vstack([first, second[1]])


def print_dev_sets(data: Path) -> None:
    english, japanese = (
        list(reorder.read(data / f"kftt/dev.{c}", form="text")) for c in ("en", "ja")
    )
    links = list(reorder.read_links(data / "kftt" / "dev.align"))
    found = {"`kftt/dev`": dev_row(("en-ja", "en-ja-large"), english, links)}
    for code in PUD:
        manual = manual_links(data, "en", code, "dev")
        found[f"`pud/en-{code}/dev`"] = dev_row((f"en-{code}", f"en-{code}-large"), *manual)
    rows = ([label, *(cell(*own) for own in row)] for label, row in found.items())
    print_table(("dev set", "unchanged order", "`en-TGT`", "`en-TGT-large`"), rows)

    found = {}
    for pair in PAIRS:
        manual = manual_links(data, *pair.split("-"), "dev")
        found[f"`{pair}` | `pud`"] = dev_row((pair, f"{pair}-fast"), *manual)
    found["mean | `pud`"] = np.mean(list(found.values()), 0)
    turned = [Alignment.of((b, a) for a, b in alignment) for alignment in links]
    found["`ja-en` | `kftt`"] = dev_row(("ja-en", "ja-en-fast"), japanese, turned)
    rows = ([label, *(cell(*own) for own in row)] for label, row in found.items())
    print_table(("pair", "dev set", "unchanged order", "`SRC-TGT`", "`SRC-TGT-fast`"), rows)


def print_faults(data: Path, suffix: str) -> None:
    treebank, found = list(reorder.read(data / "english" / "ewt-dev.conllu.gz")), {}
    for code in _LABELS:
        results = reorder.load(f"en-{code}{suffix}").reorder([own.tokens for own in treebank])
        found[code] = habits.faults(treebank, (result.positions for result in results), code)
    rows = []
    for kind in (habits.COMPOUND, habits.DETERMINER, habits.NAME, habits.QUESTION):
        shares = [own[kind] for own in found.values() if kind in own]
        shown = (f"{found[code][kind]:.1f}" if kind in found[code] else "" for code in _SHOWN)
        rows.append([kind, *shown, f"{fmean(shares):.1f}", f"{max(shares):.1f}"])
    print_table((f"`en-TGT{suffix}`", *(f"`{code}`" for code in _SHOWN), "mean", "worst"), rows)


def cell(frs: float, tau: float) -> str:
    return f"{frs:.1f} / {tau:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the corpora's folders")
    data = parser.parse_args().data
    print_listed()
    heading = "folder", "pairs", "number", "unchanged order", "model", "over 0.5 below it"
    print_table(heading, [*caution_rows("multilingual"), *caution_rows("multilingual-fast")])
    print_dev_sets(data)
    print_faults(data, "")
    print_faults(data, "-large")


if __name__ == "__main__":
    main()
