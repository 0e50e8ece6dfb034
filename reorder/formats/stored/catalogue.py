"""The built-in models: their names, their languages and their scores."""

import hashlib
import json
from functools import cache
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from reorder.formats.stored.model_folder import read_folder, reading
from reorder.formats.stored.pairs import PairTable, split_pair
from reorder.text.languages import ANY

CATALOGUE = "models.json"
MULTILINGUAL = "multilingual"  # the folder that serves every pair
MULTILINGUAL_FAST = "multilingual-fast"  # and every pair's name that ends in -fast
ENGLISH = "en-many"  # that of each en-TGT that CATALOGUE does not list
_CAUTIOUS = ", cautiously"  # the end of a description


class Scores(NamedTuple):
    """FRS and tau on held-out sentences. `links` is "manual" or "model-labelled"."""

    corpus: str
    links: str
    sentences: int
    frs: float
    tau: float
    unchanged_frs: float
    unchanged_tau: float


class BuiltInModel(NamedTuple):
    """`name` is what `reorder.load` takes. It stands for `stored`, a shipped FOLDER[:TARGET]."""

    name: str
    description: str
    stored: str
    scores: tuple[Scores, ...]

    @property
    def cautious(self) -> bool:
        """Whether it keeps the source's order unless it is sure, since it would otherwise harm."""
        return self.description.endswith(_CAUTIOUS)


class _Index(NamedTuple):
    """The content of CATALOGUE."""

    languages: dict[str, str]
    models: dict[str, BuiltInModel]
    manual_scores: dict[str, tuple[Scores, ...]]  # of the few names SRC-TGT[-fast] that have any


def shipped() -> Path:
    """The folder that holds the built-in models' folders."""
    return Path(str(resources.files("reorder.checkpoints")))


def catalogue_digest() -> str:
    """A digest of the built-in models' scores, which change whenever their weights do."""
    return hashlib.sha256((shipped() / CATALOGUE).read_bytes()).hexdigest()[:16]


def languages() -> dict[str, str]:
    """The English name of each language that is built in as a source and a target, by its code."""
    return _index().languages


def catalogue() -> dict[str, BuiltInModel]:
    """The built-in models that read only English, by name."""
    names = [f"en-{code}{size}" for code in languages() for size in ("", "-large")]
    found = map(built_in_model, dict.fromkeys([*names, *_index().models]))
    return {model.name: model for model in found if model}


def stored_as(name: str) -> str | None:
    """The shipped FOLDER[:TARGET] that a name stands for. None if it is not built in."""
    name = _usual_name(name)
    if name in _index().models:
        return _index().models[name].stored
    pair = _pair_named(name)
    return pair and "{}:{}-{}".format(*pair)


def built_in_model(name: str) -> BuiltInModel | None:
    """The model of any built-in name, SRC-TGT and any-TGT included."""
    name = _usual_name(name)
    if name in _index().models or not (pair := _pair_named(name)):
        return _index().models.get(name)
    folder, source, target = pair
    table = _pair_table(folder)
    place = table.place(source, target)
    sentences, *figures = table.scores[place].tolist()
    description = f"{languages().get(source, 'Any language')} as {languages()[target]}"
    description += _CAUTIOUS if table.cautious[place] else ""
    held_out = Scores("news", "model-labelled", round(sentences), *figures)
    scores = *_index().manual_scores.get(name, ()), held_out
    return BuiltInModel(name, description, f"{folder}:{source}-{target}", scores)


def _usual_name(name: str) -> str:
    """en-TGT is fast already, so en-TGT-fast is another name for it."""
    pair = name.removesuffix("-fast")
    return pair if pair.startswith("en-") and pair[3:] in languages() else name


def _pair_named(name: str) -> tuple[str, str, str] | None:
    """The folder, the source and the target of a name that CATALOGUE does not list."""
    if name.startswith("en-"):
        suffix, plain, suffixed = "-large", ENGLISH, MULTILINGUAL
    else:
        suffix, plain, suffixed = "-fast", MULTILINGUAL, MULTILINGUAL_FAST
    source, target = split_pair(name.removesuffix(suffix), languages())
    if not source or source == target or source not in (ANY, *languages()):
        return None
    return suffixed if name.endswith(suffix) else plain, source, target


@cache
def _pair_table(name: str) -> PairTable:
    with reading(folder := shipped() / name):
        table = PairTable.from_files(read_folder(folder).files)
    assert table
    return table


@cache
def _index() -> _Index:
    content = json.loads((shipped() / CATALOGUE).read_bytes())
    models = {
        name: BuiltInModel(name, description, stored, tuple(Scores(*row) for row in scores))
        for name, (description, stored, scores) in content["models"].items()
    }
    manual = {name: tuple(Scores(*row) for row in rows) for name, rows in content["pairs"].items()}
    return _Index(content["languages"], models, manual)
