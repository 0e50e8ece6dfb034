"""Train UDPipe's parser on English tags, in several orders, and parse Japanese and Korean."""

import argparse
import logging
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import reorder
from experiments import command
from experiments.preordering import exact, unchanged
from experiments.resuming import check_settings, file_name, made
from experiments.scores import markdown

ORDERS = ("unchanged", "en-ja", "en-ko")
_TARGETS = [(code, part) for code in ("ja", "ko") for part in ("train", "dev")]
# Gold UPOS is all that it sees of a word.
_PARSER = "use_gold_tags=1;embedding_form=0;embedding_feats=0;embedding_upostag=20"

logger = logging.getLogger(__name__)


def experiment(options: argparse.Namespace) -> str:
    folder, rows = options.work / "transfer", []
    treebank = options.data / options.treebank
    check_settings(folder, treebank=options.treebank, trees=options.trees, epochs=options.epochs)
    tests = {
        f"`{code}`, {part}": _read(options.data / f"pud/en-{code}/{part}.{code}.conllu")
        for code, part in _TARGETS
    }
    sentences = list(reorder.read(treebank))
    sentences = sentences[:: max(len(sentences) // options.trees, 1)][: options.trees]
    for order in options.orders or ORDERS:
        own = folder / file_name(order)
        trees = made(own / "train.conllu", lambda new, o=order: _write(sentences, o, new))
        parser = made(own / "parser", lambda new, t=trees: _train(t, options.epochs, new))
        scores = {name: f"{attachment_score(parser, test):.1f}" for name, test in tests.items()}
        logger.info("%s: %s", order, scores)
        rows.append({"order of the English trees": order, **scores})
    return markdown(rows)


def attachment_score(parser: Path, sentences: list[Any]) -> float:
    """UAS: the percentage of words, punctuation too, that get the right head."""
    from ufal import udpipe

    model, right = udpipe.Model.load(str(parser)), []
    for gold in sentences:
        bare = udpipe.Sentence()
        # A slice of UDPipe's words is freed while it is read, so plain lists are sliced instead.
        for tag in [word.upostag for word in gold.words][1:]:
            bare.addWord("_").upostag = tag
        model.parse(bare, udpipe.Model.DEFAULT)
        right += [a.head == b.head for a, b in zip(gold.words, bare.words, strict=True)][1:]
    return 100 * sum(right) / len(right)


def _write(sentences: list[Any], order: str, file: Path) -> None:
    results = unchanged(sentences) if order == "unchanged" else exact(order).stream(sentences)
    reorder.write(results, file, "conllu")


def _train(trees: Path, epochs: int, file: Path) -> None:
    from ufal import udpipe

    sentences, error = udpipe.Sentences(_read(trees)), udpipe.ProcessingError()
    settings = "none", "none", f"{_PARSER};iterations={epochs}"
    model = udpipe.Trainer.train(
        "morphodita_parsito", sentences, udpipe.Sentences(), *settings, error
    )
    if error.occurred():
        raise reorder.InputError(f"UDPipe cannot train on {trees}: {error.message}")
    file.write_bytes(model)


def _read(file: Path) -> list[Any]:
    from ufal import udpipe

    def sentences() -> Iterator[Any]:
        while reader.nextSentence(sentence := udpipe.Sentence(), error):
            yield sentence

    reader, error = udpipe.InputFormat.newConlluInputFormat(), udpipe.ProcessingError()
    reader.setText(file.read_text(encoding="utf-8-sig"))
    found = list(sentences())
    if error.occurred() or not found:
        raise reorder.InputError(f"UDPipe cannot read {file}: {error.message or 'it is empty'}")
    if any(min([word.head for word in own.words][1:]) < 0 for own in found):
        raise reorder.InputError(f"{file} has words with no head; give a whole treebank")
    return found


def main() -> int:
    flags = command.parser(__doc__)
    flags.add_argument("orders", nargs="*", metavar="MODEL", help=f"by default {', '.join(ORDERS)}")
    flags.add_argument("--treebank", default="english/ewt-train.conllu.gz", help="%(default)s")
    flags.add_argument("--trees", type=int, default=3000, metavar="N", help="%(default)s")
    flags.add_argument("--epochs", type=int, default=10, metavar="N", help="%(default)s")
    return command.run(flags, experiment, "ufal")


if __name__ == "__main__":
    sys.exit(main())
