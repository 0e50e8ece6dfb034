"""Train `en-start`, the layers that `reorder learn` starts from for English. See its card."""

import random
from pathlib import Path

import recipe
from grammars import Grammar
from stems import DEV_EVERY, by_target, linked_rows, ordered_row, write_corpus

import reorder
from reorder.models.btg.several_targets import MultiBTGModel
from reorder.models.compact import write_compact
from reorder.models.folder import load_model, save_model
from reorder.models.tag_lm.head_final import head_final

# Japanese, Korean and Chinese are left out, so that they show how `learn` does on a new language.
_LANGUAGES = ("hi", "tr", "fa", "de", "hu", "vi", "ar", "fr")
_RULES = "head-final"
_GRAMMARS, _TREES, _TREE_WORDS = 8, 3500, range(7, 41)


def news_corpora(data: Path, work: Path) -> tuple[dict[str, str], dict[str, str]]:
    """Training and dev stems by language. The same lines are held out for all."""
    train, dev = {}, {}
    for code in _LANGUAGES:
        rows = linked_rows(data, "news", code)
        held_out = {words for words, _ in rows[::DEV_EVERY]}
        train[code] = write_corpus(work / code, (row for row in rows if row[0] not in held_out))
        dev[code] = write_corpus(work / f"{code}-dev", rows[::DEV_EVERY])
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
        name: write_corpus(work / name, map(ordered_row, english, own))
        for name, own in orders.items()
    }


def main() -> None:
    options = recipe.parse(__doc__)
    work = options.work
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
