"""`reorder.learn`."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

from reorder.formats.alignments.link_reader import Links
from reorder.formats.inputs.reader import Sentences
from reorder.training.request import LearnRequest, Path, check_choice


def learn(
    sources: Sentences | None = None,
    targets: Sentences | None = None,
    *,
    languages: Sequence[str] | None = None,
    out: Path,
    fast: bool = False,
    links: Links | None = None,
    text: Path | Iterable[Path] = (),
    stand_alone: bool = False,
    treebank: Sentences | None = None,
    without: Sequence[str] = (),
    trees: Path | None = None,
    settings: Iterable[str] = (),
) -> dict[str, Any]:
    """Learn a model from raw parallel text, or a treebank. A stopped call goes on when repeated.

    Args:
        sources, targets: as for `reorder.align`.
        languages: the two sides' codes, such as ("en", "ko").
        out: the model folder to write.
        fast: also distil a model of the built-in kind. `out` then holds that, and `out/teacher`
            the accurate one.
        links: your own links, over the words as the text has them. Pairs with none are aligned.
        text: for `fast`, files of plain source text.
        stand_alone: keep the frozen encoder in the folder, so that it needs no download.
        treebank: in place of parallel text, UD trees of the target. `languages` is then optional.
        without: for `treebank`, built-in targets whose orders it may not draw on.
        trees: the sources' trees, as CoNLL-U or brackets, for a system that reads trees or tags.
        settings: each a KEY=VALUE, as on the command line. "experiment=NAME" chooses a system.

    Returns:
        The model's `metrics.json`. It has `frs` and `tau` on held-out pairs, and under `unchanged`
        the same for leaving the words alone. A treebank's has the `mix` of built-in orders instead.

    Example:
        >>> scores = reorder.learn("toy/train.src", "toy/train.tgt", languages=("en", "ko"),
        ...                        out="runs/en-ko", settings=["training.max_epochs=2"])
        >>> scores["tau"] > scores["unchanged"]["tau"]
        True
    """
    files = [text] if isinstance(text, str | os.PathLike) else list(text)
    settings = [settings] if isinstance(settings, str) else list(settings)
    check_choice(
        treebank, without, languages, sources, targets, links, fast or None, files or None, trees
    )
    if treebank is not None:
        from reorder.training.treebank import TreebankRequest  # late, so that `--help` is quick

        return TreebankRequest(treebank, out, languages, without, stand_alone).run(settings)
    assert sources is not None and languages is not None  # noqa: PT018
    request = LearnRequest(sources, targets, languages, out, fast, links, files, stand_alone, trees)
    return request.run(settings)
