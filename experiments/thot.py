"""Train, tune and test Thot's phrase-based translation on English in each of several orders."""

import argparse
import logging
import sys
from functools import partial

from experiments import command, corpus, phrase_based
from experiments.corpus import Corpus
from experiments.preordering import preordered
from experiments.resuming import check_settings, file_name, made
from experiments.scores import Result, table

ORDERS = ("unchanged", "unchanged --drop-articles", "en-ja", "en-ja --drop-articles")

logger = logging.getLogger(__name__)


def experiment(options: argparse.Namespace) -> str:
    data = corpus.from_flags(options)
    check_settings(options.work / "thot", rounds=options.rounds)
    results = {f"`{order}`": _system(order, data, options) for order in options.orders or ORDERS}
    return table(results, data.lines("test", "ja"))


def _system(order: str, data: Corpus, options: argparse.Namespace) -> Result:
    from experiments import thot_system

    logger.info("%s", order)
    english, folder = preordered(order, data), options.work / "thot" / file_name(order)
    pairs = english.lines("train", "en"), data.lines("train", "ja")
    model = made(folder / "model", partial(thot_system.train, *pairs))
    sources = {part: english.lines(part, "en") for part in ("tune", "test")}
    limits = (0,) if options.monotone else phrase_based.LIMITS
    own = folder / ("monotone" if options.monotone else "free")
    load = partial(thot_system.Decoder, model)
    return phrase_based.translated(load, sources, data, limits, options.rounds, own)[0]


def main() -> int:
    flags = command.parser(__doc__)
    flags.add_argument("orders", nargs="*", metavar="ORDER", help="the first is the baseline")
    flags.add_argument("--monotone", action="store_true", help="the decoder may not reorder")
    corpus.add_flags(flags)
    phrase_based.add_flags(flags)
    return command.run(flags, experiment, "sacrebleu", "machine", "thot")


if __name__ == "__main__":
    sys.exit(main())
