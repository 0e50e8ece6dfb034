"""Give each pair of a built-in folder its swap cost and its scores, and write them into the folder.

Costs are chosen on some held-out lines of the news, and scores are of others. Where a cautious pair
has a dev set with manual links, its cost rises until it does no harm there either. Several
processes may share one WORK folder, and a stopped run goes on.
"""

import argparse
import json
from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path

import numpy as np
import torch
from corpora import LANGUAGES
from link_languages import claim
from news_links import SCORED_LINES, TUNING_LINES, NewsLinks
from numpy import ndarray
from pair_trials import COSTS, manual_trials, trials
from pud import PUD

from reorder.formats.files.output import atomic_file
from reorder.formats.stored.model_folder import METRICS, read_folder, write_folder
from reorder.formats.stored.pairs import PairTable
from reorder.formats.stored.weights import targets_of
from reorder.models.folder import load_model
from reorder.text.languages import ANY

_TOLERATED, _MARGIN = 0.5, 2.5  # a loss in points, and the standard errors that must lie above it


def chosen_costs(scores: ndarray, released: ndarray | bool = False) -> tuple[ndarray, ndarray]:
    """For each pair, the index of its cost, and whether it is cautious. No other has a cost.

    Args:
        scores: [pairs, costs, sentences, FRS and tau], NaN where a sentence has no reference. The
            last cost leaves the order unchanged.
        released: the pairs whose orders people rely on. They get no cost, and could not be chosen
            fairly here, since they trained on the lines that choose.
    """
    gains = scores - scores[:, -1:]
    means = np.nanmean(gains, 2)
    errors = np.nanstd(gains, 2) / np.isfinite(gains).sum(2) ** 0.5
    safe = (means - _MARGIN * errors > -_TOLERATED).all(-1) & (means >= 0).all(-1)
    cautious = ~(safe[:, 0] | released)
    return np.where(cautious, np.where(safe, means.sum(-1), -np.inf).argmax(1), 0), cautious


def raised_cost(choice: int, manual: ndarray) -> int:
    """The first cost from `choice` on that lowers neither score. `manual` is [costs, 2]."""
    return choice + int((manual[choice:] >= manual[-1]).all(1).argmax())


def row_of(
    tuning: ndarray, scored: ndarray, released: ndarray, manual: Mapping[int, ndarray]
) -> tuple[ndarray, ndarray, ndarray]:
    """One source's row of each array of a `PairTable`, from its trials on both sets of lines.

    `manual` has the `manual_trials` of some targets, by their index.
    """
    choice, cautious = chosen_costs(tuning, released)
    for target in (target for target in manual if cautious[target]):
        choice[target] = raised_cost(choice[target], manual[target])
    found, unchanged = scored[np.arange(len(scored)), choice], scored[:, -1]
    sentences = np.isfinite(unchanged[..., :1]).sum(1)
    scores = np.hstack([sentences, np.nanmean(found, 1), np.nanmean(unchanged, 1)])
    return np.array(COSTS)[choice], cautious, scores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds many/ and pud/")
    parser.add_argument("work", type=Path, help="a folder for the finished parts")
    parser.add_argument("folder", type=Path, help="the model")
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    saved, links = read_folder(options.folder), NewsLinks(options.data)
    model = cache(partial(load_model, options.folder, several=True, exact=False))
    targets = targets_of(saved)
    sources = targets if saved.language == ANY else [saved.language]
    files = {source: options.work / f"{source}.npy" for source in sources}

    def write_trials(source: str) -> None:
        found = [trials(model(), links, source, lines) for lines in (TUNING_LINES, SCORED_LINES)]
        with atomic_file(files[source]) as stream:
            np.save(stream, np.array(found, np.float32))

    def manual(source: str) -> dict[int, ndarray]:
        others = {"en", *PUD} - {source} if source in ("en", *PUD) else ()
        return {targets.index(t): manual_trials(model(), options.data, source, t) for t in others}

    for source, file in files.items():
        claim(file, options.work, partial(write_trials, source))
    if all(map(Path.exists, files.values())):
        found = {source: np.load(file) for source, file in files.items()}
        if saved.language == ANY:  # a mixed text, with every Nth line of each language
            parts = (found[code][..., first % 20 :: 20, :] for first, code in enumerate(sources))
            found[ANY] = np.concatenate(list(parts), -2)
        released = np.isin(targets, LANGUAGES) & (saved.language != ANY)
        rows = (row_of(*both, released, manual(source)) for source, both in found.items())
        table = PairTable(list(found), targets, *map(np.array, zip(*rows, strict=True)))
        metrics = json.loads((options.folder / METRICS).read_bytes())
        write_folder(options.folder, saved._replace(files=saved.files | table.files()), metrics)


if __name__ == "__main__":
    main()
