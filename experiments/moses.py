"""With Moses: lattices, silver orders and `rescore`; or else English in each of several orders."""

import argparse
import logging
import sys
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import reorder
from experiments import command, corpus, moses_system, phrase_based
from experiments.corpus import Corpus
from experiments.phrase_based import LIMITS, Tuned
from experiments.preordering import LATTICE, exact, parsed, preordered, trained
from experiments.resuming import check_settings, file_name, made, made_json, read_lines, write_lines
from experiments.scores import Result, table
from experiments.tuning import Candidate, Lists, optimize

_PARTS = ("tune", "test")
_MODEL = reorder.DEFAULT_MODEL
_NBEST = 100  # translations that are rescored

logger = logging.getLogger(__name__)


@dataclass
class Systems:
    home: Path
    data: Corpus
    folder: Path
    rounds: int

    def on_text(self, order: str, limits: tuple[int, ...]) -> tuple[Result, Tuned]:
        """Trained and tested in one order."""
        english = preordered(order, self.data)
        sources = {part: english.lines(part, "en") for part in _PARTS}
        return self._translated(order, sources, limits, "free" if any(limits) else "monotone")

    def on_lattices(self, order: str) -> Result:
        """Trained in `order`, and tested on the model's lattices with no other reordering."""
        sources = {part: self._lattices(part) for part in _PARTS}
        return self._translated(order, sources, (0,), "lattices")[0]

    def rescored(self) -> Result:
        """The baseline's n-best lists, with four more features and all the weights tuned again."""
        baseline, (weights, limit) = self.on_text("unchanged", LIMITS)

        def rerank() -> tuple[list[str], float]:
            model = reorder.load(trained("orientation", self.data))
            lists, _ = self._with_features("tune", model, weights, limit)
            best = optimize(lists, self.data.lines("tune", "ja"), [*weights, 0, 0, 0, 0])
            lists, seconds = self._with_features("test", model, weights, limit)
            return [max(own, key=lambda one: one.score(best)).text for own in lists], seconds

        lines, seconds = made_json(self.folder / "unchanged" / "rescored.json", rerank)
        return Result(lines, baseline.seconds + seconds, baseline.notes)

    def _with_features(
        self, part: str, model: reorder.Model, weights: list[float], limit: int
    ) -> tuple[Lists, float]:
        decoder, sources = self._decoder("unchanged", False), self.data.lines(part, "en")
        file = made(
            self.folder / "unchanged" / f"{part}.nbest",
            lambda new: write_lines(new, decoder.nbest_lines(sources, weights, limit, _NBEST)),
        )
        names = [*decoder.names, "SynLeft0", "SynRight0", "SemLeft0", "SemRight0"]
        sentences, start = parsed(self.data, part, phrases=True), time.process_time()
        lists = [
            [Candidate(one.text, sum((one.features[name] for name in names), ())) for one in own]
            for own in reorder.rescore(sentences, model, file)
        ]
        return lists, time.process_time() - start

    def _translated(
        self, order: str, sources: dict[str, list[str]], limits: tuple[int, ...], kind: str
    ) -> tuple[Result, Tuned]:
        logger.info("%s, %s", order, kind)
        load = partial(self._decoder, order, kind == "lattices")
        folder = self.folder / file_name(order) / kind
        return phrase_based.translated(load, sources, self.data, limits, self.rounds, folder)

    def _decoder(self, order: str, lattices: bool) -> moses_system.Decoder:
        english, target = preordered(order, self.data), self.data.file("train", "ja")
        source = english.file("train", "en")
        inputs = [line for part in _PARTS for line in english.lines(part, "en")]
        train = partial(moses_system.train, self.home, source, target, inputs)
        tables = made(self.folder / file_name(order) / "tables", train)
        model = made(
            self.folder / "lm", partial(moses_system.train_language_model, self.home, target)
        )
        return moses_system.Decoder(self.home, tables, model, lattices)

    def _lattices(self, part: str) -> list[str]:
        def write(file: Path) -> None:
            lattices = exact(_MODEL).lattice(self.data.lines(part, "en"), LATTICE, weighted=True)
            reorder.write(lattices, file, "plf")

        return read_lines(made(self.folder / f"{part}.plf", write))


def experiment(options: argparse.Namespace) -> str:
    moses_system.check_build(options.moses)
    data, folder = corpus.from_flags(options), options.work.resolve() / "moses"
    check_settings(folder, rounds=options.rounds)
    systems = Systems(options.moses.resolve(), data, folder, options.rounds)
    if options.orders:
        rows = {f"`{order}`": systems.on_text(order, LIMITS)[0] for order in options.orders}
        return table(rows, data.lines("test", "ja"))
    results = {
        "unchanged": systems.on_text("unchanged", LIMITS)[0],
        "best order": systems.on_text(_MODEL, LIMITS)[0],
        "best order, monotone": systems.on_text(_MODEL, (0,))[0],
        "lattice, trained on best orders": systems.on_lattices(_MODEL),
        "lattice, trained on silver orders": systems.on_lattices("silver"),
        "lattice, trained on oracle orders": systems.on_lattices("oracle"),
    }
    if not options.no_rescore:
        results["unchanged, with `rescore`"] = systems.rescored()
    return table(results, data.lines("test", "ja"))


def main() -> int:
    flags = command.parser(__doc__)
    flags.add_argument("orders", nargs="*", metavar="ORDER", help="the first is the baseline")
    flags.add_argument("--moses", type=Path, required=True, metavar="DIR", help="where it is built")
    flags.add_argument(
        "--no-rescore", action="store_true", help="leave out the row that needs trees"
    )
    corpus.add_flags(flags)
    phrase_based.add_flags(flags)
    flags.set_defaults(rounds=5)  # it has twice as many weights as Thot
    return command.run(flags, experiment, "sacrebleu", "eflomal")


if __name__ == "__main__":
    sys.exit(main())
