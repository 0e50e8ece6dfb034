"""A target's order from its UD treebank: a mix of the built-in targets whose orders are nearest.

It reads relations and tags, and no word, so the encoder need not know the language. It trains
nothing, and needs no torch.
"""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy import ndarray

from reorder.core.dependency import DependencyTree
from reorder.core.errors import InputError
from reorder.core.guards import ALL_GUARDS
from reorder.core.requirements import Requirements
from reorder.formats.files.locks import exclusive
from reorder.formats.inputs.reader import SentenceReader, Sentences
from reorder.formats.stored.built_in import language_code
from reorder.formats.stored.catalogue import MULTILINGUAL, languages, shipped
from reorder.formats.stored.model_folder import (
    MANIFEST,
    SavedModel,
    read_folder,
    reading,
    write_folder,
)
from reorder.formats.stored.pairs import PAIRS_FILE, swap_costs
from reorder.formats.stored.weights import COMPACT, compacted, stored_weights, targets_of
from reorder.models.btg.weights import TARGET_VECTORS, BTGWeights
from reorder.models.folder import load_model, save_model
from reorder.syntax.precedence import PRECEDENCE_FILE, Precedence
from reorder.text.languages import ANY, two_languages
from reorder.training.card import Origin, write_card

# An order's share falls by a factor of e for each such step in distance from the nearest one.
_TEMPERATURE = 0.003
_LEAST_SHARE = 0.01
_FAR = 0.15  # a distance. Treebanks of the built-in languages lie within 0.1 of their own order.
_FEWEST_PAIRS, _ENOUGH_PAIRS = 50, 1000
# Most other schemes hang a noun from its adposition, or name the relations otherwise.
_NOT_UD = frozenset(("pobj", "prep", "pcomp", "attr"))
_UD_SHARE = 0.2  # of the words have a relation that counts, at least

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class TreebankRequest:
    """What `reorder learn --treebank` and `reorder.learn(treebank=...)` are asked to do."""

    treebank: Sentences
    out: str | os.PathLike[str]
    languages: Sequence[str] | None = None
    without: Sequence[str] = ()
    stand_alone: bool = False
    encoding: str | None = None

    def run(self, settings: Sequence[str] = ()) -> dict[str, Any]:
        """Write the model, and return its metrics. The only setting is `overwrite`."""
        out, (source, target) = Path(self.out), self._pair()
        if others := set(map(str.lower, settings)) - {"overwrite=true", "overwrite=false"}:
            raise InputError(f"a treebank's model is not trained, so leave out {min(others)}")
        if (out / MANIFEST).exists() and "overwrite=true" not in map(str.lower, settings):
            raise InputError(
                f"{out} already holds a model; choose another -o, or add overwrite=true"
            )
        with reading(folder := shipped() / MULTILINGUAL):
            saved = read_folder(folder)
        reader = SentenceReader.of(self.treebank, "treebank", self.encoding or "utf-8")
        trees = _read_trees(reader)
        distances = Precedence.from_files(saved.files).distances(_counted(reader.name, trees))
        shares, distance = _mix(dict(zip(targets_of(saved), distances, strict=True)), self.without)
        mix = ", ".join(f"{languages()[code]} {share:.0%}" for code, share in shares.items())
        metrics = {"trees": len(trees), "mix": shares, "distance": distance}
        out.mkdir(parents=True, exist_ok=True)
        with exclusive(out / ".running", f"another run is writing to {out}; choose another -o"):
            write_folder(out, mixed_model(saved, shares, source), metrics)
            if self.stand_alone:
                save_model(load_model(out, light=True, exact=False), out, metrics)
            method = f"That order is a mix of those nearest to {len(trees)} of its trees: {mix}"
            write_card(out, Origin(target, method, str(folder)), metrics)
        logger.info("saved %s: from %d trees, the order is a mix of %s", out, len(trees), mix)
        if distance > _FAR:
            logger.warning(
                "warning: no built-in order is near this treebank's, so the model will miss some "
                "of its grammar; parallel text would teach it more"
            )
        return metrics

    def _pair(self) -> tuple[str, str | None]:
        if self.languages is None:
            return ANY, None
        source, target = two_languages(self.languages)
        return language_code(self.languages[0]) or source, target


def mixed_model(saved: SavedModel, shares: Mapping[str, float], source: str) -> SavedModel:
    """A compact model of one target, whose vector and swap cost are a mix of several targets'."""
    stored, targets = stored_weights(saved.files), targets_of(saved)
    costs = swap_costs(saved.files, source) or swap_costs(saved.files, ANY)
    vector = sum(share * stored[TARGET_VECTORS][targets.index(t)] for t, share in shares.items())
    cost = sum(share * costs.get(target, 0) for target, share in shares.items())
    weights = BTGWeights.split(stored | {TARGET_VECTORS: np.array([vector])}, ["mix"], None)
    files = {name: saved.files[name] for name in saved.files.keys() - {PAIRS_FILE, PRECEDENCE_FILE}}
    files[COMPACT] = compacted(weights.with_swap_costs({"mix": cost}).of_network("mix"))
    settings = {key: value for key, value in saved.settings.items() if key != "targets"}
    return SavedModel("btg", settings, files, source, saved.plain, guards=ALL_GUARDS)


def _read_trees(reader: SentenceReader) -> list[DependencyTree]:
    sentences = reader.requiring(Requirements("learning from a treebank", trees=True))
    return [sentence.tree for sentence in sentences if sentence.tree]


def _counted(name: str, trees: Sequence[DependencyTree]) -> Precedence:
    """The trees' own order. They must be UD's, with tags, and not too few."""
    counts = Precedence.of((tree, np.arange(len(tree.heads))[None]) for tree in trees)
    relations = [relation for tree in trees for relation in tree.relations]
    foreign = sum(relation in _NOT_UD for relation in relations)
    if 100 * foreign > len(relations) or counts.pairs < _UD_SHARE * len(relations):
        raise InputError(
            f"{name} does not have the relations of Universal Dependencies, such as nsubj, obj "
            "and case; give a UD treebank"
        )
    if trees and all(tag == "_" for tree in trees for tag in tree.upos):
        raise InputError(f"{name} has no universal tags; fill in its UPOS column")
    if counts.pairs < _FEWEST_PAIRS:
        raise InputError(f"{name} has too few trees to show an order; give a hundred or more")
    if counts.pairs < _ENOUGH_PAIRS:
        logger.warning("warning: %s is little to learn from; some hundred trees are better", name)
    return counts


def _mix(distances: dict[str, ndarray], without: Sequence[str]) -> tuple[dict[str, float], float]:
    """Each order's share, the largest first, and the distance of that one."""
    for name in [without] if isinstance(without, str) else without:
        if (code := language_code(name)) not in languages():
            raise InputError(f"{name} is no built-in target to leave out; see `reorder models`")
        distances.pop(code, None)
    if not distances:
        raise InputError("every built-in target is left out")
    ranked = sorted(distances, key=lambda code: float(distances[code]))
    nearest = float(distances[ranked[0]])
    weights = np.exp([(nearest - distances[code]) / _TEMPERATURE for code in ranked])
    weights = weights[weights >= min(_LEAST_SHARE * weights.sum(), 1)]
    return dict(zip(ranked, (weights / weights.sum()).tolist(), strict=False)), nearest
