"""With Moses: lattices and silver orders, `rescore`, or English in each of several orders."""

import argparse
import logging
import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import reorder
from experiments import command, corpus, moses_system, phrase_based
from experiments.corpus import Corpus
from experiments.moses_system import Kind
from experiments.phrase_based import LIMITS, Tuned
from experiments.preordering import LATTICE, exact, preordered
from experiments.rescoring import rescored
from experiments.resuming import check_settings, file_name, made, read_lines
from experiments.scores import Result, table

_PARTS = ("tune", "test")
_MODEL = reorder.DEFAULT_MODEL
_SPAN = 20  # the most words under a hierarchical rule

logger = logging.getLogger(__name__)


@dataclass
class Systems:
    home: Path
    data: Corpus
    folder: Path
    rounds: int

    def on_text(self, order: str, limits: tuple[int, ...]) -> Result:
        """Trained and tested in one order."""
        english = preordered(order, self.data)
        sources = {part: english.lines(part, "en") for part in _PARTS}
        name = "free" if any(limits) else "monotone"
        return self._translated(order, sources, limits, "phrases", name)[0]

    def on_lattices(self, order: str) -> Result:
        """Trained in `order`, and tested on the model's lattices with no other reordering."""
        sources = {part: self._lattices(part) for part in _PARTS}
        return self._translated(order, sources, (0,), "lattices", "lattices")[0]

    def rescored(self, kind: Kind) -> dict[str, Result]:
        """The baseline's n-best lists, ranked in other ways."""
        sources = {part: self.data.lines(part, "en") for part in _PARTS}
        limits, name = ((_SPAN,), kind) if kind == "rules" else (LIMITS, "free")
        baseline, tuned = self._translated("unchanged", sources, limits, kind, name)
        load, folder = partial(self._decoder, "unchanged", kind), self.folder / "unchanged" / name
        return rescored(load, baseline, tuned, self.data, folder) | {
            "as the decoder ranks them": baseline
        }

    def _translated(
        self,
        order: str,
        sources: dict[str, list[str]],
        limits: tuple[int, ...],
        kind: Kind,
        name: str,
    ) -> tuple[Result, Tuned]:
        logger.info("%s, %s", order, name)
        load = partial(self._decoder, order, kind)
        folder = self.folder / file_name(order) / name
        return phrase_based.translated(load, sources, self.data, limits, self.rounds, folder)

    def _decoder(self, order: str, kind: Kind) -> moses_system.Decoder:
        english, target = preordered(order, self.data), self.data.file("train", "ja")
        source = english.file("train", "en")
        inputs = [line for part in _PARTS for line in english.lines(part, "en")]
        train = partial(moses_system.train, self.home, source, target, inputs, kind == "rules")
        name = "rule-tables" if kind == "rules" else "tables"
        tables = made(self.folder / file_name(order) / name, train)
        model = made(
            self.folder / "lm", partial(moses_system.train_language_model, self.home, target)
        )
        return moses_system.Decoder(self.home, tables, model, kind)

    def _lattices(self, part: str) -> list[str]:
        def write(file: Path) -> None:
            lattices = exact(_MODEL).lattice(self.data.lines(part, "en"), LATTICE, weighted=True)
            reorder.write(lattices, file, "plf")

        return read_lines(made(self.folder / f"{part}.plf", write))


def experiment(options: argparse.Namespace) -> str:
    if options.orders and (options.hierarchical or options.rescore):
        raise reorder.InputError(
            "--rescore and --hierarchical translate English as it is; name no order"
        )
    moses_system.check_build(options.moses, options.hierarchical)
    data, folder = corpus.from_flags(options), options.work.resolve() / "moses"
    check_settings(folder, rounds=options.rounds)
    systems = Systems(options.moses.resolve(), data, folder, options.rounds)
    if options.orders:
        rows = {f"`{order}`": systems.on_text(order, LIMITS) for order in options.orders}
    elif options.hierarchical or options.rescore:
        rows = systems.rescored("rules" if options.hierarchical else "phrases")
    else:
        rows = {
            "unchanged": systems.on_text("unchanged", LIMITS),
            "best order": systems.on_text(_MODEL, LIMITS),
            "best order, monotone": systems.on_text(_MODEL, (0,)),
            "lattice, trained on best orders": systems.on_lattices(_MODEL),
            "lattice, trained on silver orders": systems.on_lattices("silver"),
            "lattice, trained on oracle orders": systems.on_lattices("oracle"),
        }
    return table(rows, data.lines("test", "ja"))


def main() -> int:
    flags = command.parser(__doc__)
    flags.add_argument("orders", nargs="*", metavar="ORDER", help="the first is the baseline")
    flags.add_argument("--moses", type=Path, required=True, metavar="DIR", help="where it is built")
    flags.add_argument(
        "--rescore", action="store_true", help="rank n-best lists again, with orientation models"
    )
    flags.add_argument("--hierarchical", action="store_true", help="the same, on the chart decoder")
    corpus.add_flags(flags)
    phrase_based.add_flags(flags)
    flags.set_defaults(rounds=5)  # it has twice as many weights as Thot
    return command.run(flags, experiment, "sacrebleu", "eflomal")


if __name__ == "__main__":
    sys.exit(main())
