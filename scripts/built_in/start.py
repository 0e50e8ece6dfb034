"""Train `en-start`, the layers that `reorder learn` starts from for English. See its card."""

import argparse
import logging
import random
from collections.abc import Iterable, Sequence
from pathlib import Path

from corpora import links_file, read_pairs
from grammars import Grammar

import reorder
from reorder.core.alignment import Alignment
from reorder.formats.lines import read_lines
from reorder.formats.output import write_lines
from reorder.models.compact import write_compact
from reorder.models.folder import load_model, save_model
from reorder.models.multi_btg.model import MultiBTGModel
from reorder.models.tag_lm.head_final import head_final

# Japanese, Korean and Chinese are left out, so that they show how `learn` does on a new language.
_LANGUAGES = ("hi", "tr", "fa", "de", "hu", "vi", "ar", "fr")
_RULES = "head-final"
_GRAMMARS, _TREES, _TREE_WORDS, _DEV_EVERY = 8, 3500, range(7, 41), 20

Row = tuple[Sequence[str], str]  # English, and its line of links


def write_corpus(stem: Path, rows: Iterable[Row]) -> str:
    sentences, links = zip(*rows, strict=True)
    write_lines(map(" ".join, sentences), f"{stem}.en")
    write_lines(links, f"{stem}.align")
    return str(stem)


def news_corpora(data: Path, work: Path) -> tuple[dict[str, str], dict[str, str]]:
    """Training and dev stems by language. The same lines are held out for all."""
    english = [source for source, _ in read_pairs(data, "news", _LANGUAGES[0])]
    held_out, train, dev = set(english[::_DEV_EVERY]), {}, {}
    for code in _LANGUAGES:
        rows = list(zip(english, read_lines(links_file("news", code)), strict=True))
        train[code] = write_corpus(work / code, (row for row in rows if row[0] not in held_out))
        dev[code] = write_corpus(work / f"{code}-dev", rows[::_DEV_EVERY])
    return train, dev


def tree_corpora(data: Path, work: Path) -> dict[str, str]:
    """Stems by grammar."""
    treebank = reorder.read(data / "english" / "ewt-train.conllu.gz")
    distinct = {sentence.tokens: sentence for sentence in treebank if len(sentence) in _TREE_WORDS}
    sentences = random.Random(0).sample(list(distinct.values()), _TREES)
    orders = {_RULES: [head_final(sentence).order for sentence in sentences]}
    for seed in range(_GRAMMARS):
        grammar = Grammar.drawn(seed)
        orders[f"grammar{seed}"] = [grammar.order(sentence.tree) for sentence in sentences]
    english = [sentence.tokens for sentence in sentences]
    return {
        name: write_corpus(
            work / name,
            (
                (words, f"{len(words)}-{len(words)} ||| {Alignment.of_order(order)}")
                for words, order in zip(english, own, strict=True)
            ),
        )
        for name, own in orders.items()
    }


def by_target(stems: dict[str, str]) -> str:
    return "{" + ",".join(f"{code}:'{stem}'" for code, stem in stems.items()) + "}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds many/ and english/")
    parser.add_argument("work", type=Path, help="a folder for the run, which resumes")
    parser.add_argument("destination", type=Path)
    parser.add_argument("settings", nargs="*", metavar="KEY=VALUE")
    options = parser.parse_args()
    logging.basicConfig(format="%(message)s")
    logging.getLogger("reorder").setLevel(logging.INFO)
    work = options.work
    work.mkdir(parents=True, exist_ok=True)
    train, dev = news_corpora(options.data, work)
    train |= tree_corpora(options.data, work)
    corpora = f"data.train={by_target(train)}", f"data.dev={by_target(dev)}"
    settings = "experiment=en_start", *corpora, f"out={work / 'whole'}", "resume=true"
    metrics = reorder.train(*settings, *options.settings)
    model = load_model(work / "whole", several=True)
    assert isinstance(model, MultiBTGModel)
    kept = model.with_heads({code: code for code in (*_LANGUAGES, _RULES)})
    save_model(kept, work / "kept", {key: metrics[key] for key in ("targets", "unchanged", "run")})
    write_compact(work / "kept", options.destination)


if __name__ == "__main__":
    main()
