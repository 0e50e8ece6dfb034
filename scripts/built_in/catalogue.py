"""Score the built-in models, write `checkpoints/models.json`, and print the docs' tables.

The names that it does not list have their scores in their folders, from `caution.py`.
"""

import argparse
import json
import tempfile
from collections.abc import Mapping, Sequence
from itertools import permutations
from pathlib import Path
from typing import Any

import iso639
from corpora import LANGUAGES
from many_languages import BUILT_IN
from pud import PUD, manual_links
from stems import DEV_EVERY, linked_rows, write_corpus

import reorder
from reorder.formats.stored import catalogue
from reorder.formats.stored.catalogue import CATALOGUE, BuiltInModel, Scores, shipped

_OWN_FOLDERS = {"en-ja": "en-ja-tuned", "en-ja-large": "en-ja-large"}
_UNTRAINED = {
    "head-final": "parsed text, heads last, by rule",
    "unchanged": "any text, as it is",
    "shuffled": "any text, at random",
}
# Where ISO 639 has no name, or not the usual one.
_NAMES = {
    **{"el": "Greek", "kmr": "Kurmanji", "nb": "Bokm\u00e5l", "nd": "Ndebele", "nn": "Nynorsk"},
    **{"nso": "Sepedi", "pa": "Punjabi", "ps": "Pashto", "sr-Latn": "Latin Serbian"},
    **{"ug": "Uyghur", "yue": "Cantonese", "zh-Hant": "Traditional Chinese", "ky": "Kyrgyz"},
}


def language_names() -> dict[str, str]:
    return {
        code: _NAMES.get(code) or iso639.Lang(code).name.partition(" (")[0] for code in BUILT_IN
    }


def scores(model: reorder.Model, sentences: Any, links: Any, corpus: str, kind: str) -> Scores:
    found = reorder.evaluate(results := model.reorder(sentences), links)
    figures = found.frs, found.tau, found.unchanged.frs, found.unchanged.tau
    return Scores(corpus, kind, len(results), *(round(figure, 1) for figure in figures))


def manual_scores(data: Path, model: reorder.Model, source: str, target: str) -> Scores:
    corpus = f"pud/en-{target}/train" if source == "en" else "pud train"
    return scores(model, *manual_links(data, source, target, "train"), corpus, "manual")


def english_entry(data: Path, work: Path, code: str, size: str) -> tuple[str, str, list[Scores]]:
    """A name that has everyday pairs, and a head of its own."""
    stored = _OWN_FOLDERS.get(f"en-{code}{size}", f"en-many{size}:{code}")
    model = reorder.load(f"en-{code}{size}")
    rows = [
        row for kind in ("news", "everyday") for row in linked_rows(data, kind, code)[::DEV_EVERY]
    ]
    stem = write_corpus(work / code, rows)
    sure = reorder.read_links(f"{stem}.align", possible="ignore")
    found = [manual_scores(data, model, "en", code)] if code in PUD else []
    sentences = [words for words, _ in rows]
    model.guards = False  # as for all the other scores on model-labelled links
    found.append(scores(model, sentences, sure, "news and everyday", "model-labelled"))
    return f"English as {language_names()[code]}", stored, found


def write_catalogue(sections: Mapping[str, Mapping[str, Any]]) -> None:
    """One entry a line."""
    texts = (
        f' "{name}": {{\n'
        + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in section.items())
        + "\n }"
        for name, section in sections.items()
    )
    (shipped() / CATALOGUE).write_text("{\n" + ",\n".join(texts) + "\n}\n")


def print_table(heading: str, rows: Mapping[str, Sequence[BuiltInModel]], links: str) -> None:
    """Each row has some models of one pair. A cautious one has a star."""
    print(f"\n| {heading} |\n" + "|---" * (heading.count("|") + 1) + "|")
    for label, models in rows.items():
        found = [next(row for row in model.scores if row.links == links) for model in models]
        cells = [f"{found[0].sentences} | {found[0].unchanged_frs} / {found[0].unchanged_tau}"]
        cells += (
            f"{row.frs} / {row.tau}{'*' * model.cautious}"
            for row, model in zip(found, models, strict=True)
        )
        print(f"| {label} | {' | '.join(cells)} |")


def print_tables() -> None:
    labels = {code: f"`{code}`, {name}" for code, name in language_names().items() if code != "en"}
    columns = "sentences | unchanged order"
    for codes, links in ((PUD, "manual"), (labels, "model-labelled")):
        rows = {labels[code]: reorder.list_models(f"en-{code}") for code in codes}
        print_table(f"target | {columns} | `en-TGT` | `en-TGT-large`", rows, links)
    rows = {label: reorder.list_models(f"{code}-en") for code, label in labels.items()}
    print_table(f"source | {columns} | `SRC-en`", rows, "model-labelled")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds many/ and pud/")
    parser.add_argument("--only", choices=("models", "fast", "pairs"), help="keep the rest")
    options = parser.parse_args()
    data, sections = options.data, json.loads((shipped() / CATALOGUE).read_bytes())
    if options.only != "pairs":
        with tempfile.TemporaryDirectory() as work:
            sections["models"] |= {
                f"en-{code}{size}": english_entry(data, Path(work), code, size)
                for code in LANGUAGES
                for size in ("", "-large")[: 1 if options.only == "fast" else 2]
            } | {name: (text, name, []) for name, text in _UNTRAINED.items()}
    if options.only in (None, "pairs"):
        sections["pairs"] = {
            (name := f"{source}-{target}"): [
                manual_scores(
                    data, reorder.load(f"{shipped()}/multilingual:{name}"), source, target
                )
            ]
            for source, target in permutations(("en", *PUD), 2)
            if source != "en"
        }
    write_catalogue(sections | {"languages": language_names()})
    catalogue._index.cache_clear()  # which loading the models filled from the old file
    print_tables()


if __name__ == "__main__":
    main()
