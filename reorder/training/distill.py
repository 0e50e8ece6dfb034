"""One run of `distill`: a fast model that learns a teacher's orders of plain text."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from omegaconf import DictConfig

from reorder.core.alignment import Alignment
from reorder.core.errors import InputError
from reorder.core.sentence import Sentence
from reorder.core.settings import listed, whole_number
from reorder.corpora.reading import dev_sample
from reorder.corpora.settings import DataSettings
from reorder.formats.inputs.reader import SentenceReader
from reorder.formats.stored.built_in import locate
from reorder.models.folder import load_model
from reorder.runtime.model import Model
from reorder.text.languages import two_languages
from reorder.training.card import Origin, write_card
from reorder.training.config import Config
from reorder.training.corpus_folder import CorpusFolder
from reorder.training.learn_config import shared_config
from reorder.training.output import check_folder
from reorder.training.pairs import Entry
from reorder.training.run import train
from reorder.training.settings import resolved, typed
from reorder.training.trainer import quiet_dependencies

_FEWEST, _ENOUGH = 50, 20_000

Words = tuple[str, ...]

logger = logging.getLogger(__name__)


def distill(config: DictConfig | Mapping[str, Any]) -> dict[str, Any]:
    """Do all that `conf/distill.yaml` describes, and return the model's `metrics.json`."""
    values = resolved(config, ("max_words", "language"))
    max_words, language = whole_number("max_words", values["max_words"], 2), values["language"]
    del values["max_words"], values["language"]
    data, out = typed(DataSettings, values["data"], "data"), Path(values["out"])
    if data.train:
        raise InputError("to learn from links too, use reorder train experiment=btg_distilled")
    teacher = load_model(values["teacher"], light=True, exact=False)
    if teacher.requires.trees:
        raise InputError(
            f"{values['teacher']} needs trees; use reorder train experiment=btg_distilled, "
            "which takes its text as CoNLL-U"
        )
    if locate(values["teacher"])[0].resolve() == out.resolve():
        raise InputError(f"{out} is the teacher's own folder; choose another -o")
    language, _ = two_languages([language or teacher.requires.language or "en", "xx"])
    folder = CorpusFolder(values["out"], [language, "xx"], values["overwrite"])
    corpus = folder.data_section() | {
        "text": str(folder.text),
        "dev": data.dev or str(folder.dev),
        "target": data.target or teacher.target or "xx",  # the ending of a dev set's file
    }
    values = shared_config(values, corpus)
    with quiet_dependencies():
        checked = Config(values)
        check_folder(checked.run)
    folder.refuse_to_overwrite(listed(data.text))
    sentences = _read_text(data, language, max_words)
    if not checked.init:
        warn_of_little_text(len(sentences), "init")
    with folder.claimed(sentences, "a teacher", checked.trainer.is_global_zero) as needs_links:
        if needs_links:  # `train` wants a dev set, and some sentences with links
            teacher.threads = checked.run.threads
            dev = dev_sample(sentences)
            held_out = set(dev)
            linked = dev_sample([words for words in sentences if words not in held_out])
            folder.write(folder.dev, _ordered(teacher, dev))
            folder.write(folder.train, _ordered(teacher, linked))
        folder.write_text(sentences)
        links = "the links that were given" if data.dev else "its teacher's orders"
        method = "It learnt the orders that a slower model gave plain text"
        origin = Origin(teacher.target, method, values["teacher"], links)
        del teacher
        if not data.dev:
            logger.info("the dev scores are against the teacher's orders of held-out text")
        metrics = train(values)
        write_card(out, origin, metrics)
    return metrics


def _read_text(data: DataSettings, language: str, max_words: int) -> list[Words]:
    """The distinct sentences that have an order to learn."""
    sentences: dict[Words, None] = {}
    too_long = 0
    for file in listed(data.text):
        reader = SentenceReader(
            file, data.encoding, tokenize=True, language=language, table=data.table
        )
        for sentence in reader:
            too_long += len(sentence) > max_words
            if 2 <= len(sentence) <= max_words:
                sentences[sentence.interned().tokens] = None
    if too_long:
        logger.info("left out %d sentences of over %d words", too_long, max_words)
    if len(sentences) < _FEWEST:
        raise InputError(
            f"the text has only {len(sentences)} distinct sentences, too few to learn from; "
            "give some tens of thousands, one a line"
        )
    return list(sentences)


def warn_of_little_text(sentences: int, init_key: str) -> None:
    """Say so if a student that starts from random weights has too few to learn from."""
    if sentences < _ENOUGH:
        logger.warning(
            "warning: the fast model has only %d sentences to learn from, and needs tens of "
            "thousands to come near its teacher; add plain source text with --text FILE, "
            "or start from a built-in model, as with %s=any-en-fast",
            sentences,
            init_key,
        )


def _ordered(teacher: Model, sentences: Sequence[Words]) -> list[Entry]:
    """The sentences, with links that ask for the teacher's orders."""
    results = teacher.reorder(list(map(Sentence, sentences)), pass_long=True)
    return [
        Entry(line, (words, ()), Alignment.of_order(result.order), len(words))
        for line, (words, result) in enumerate(zip(sentences, results, strict=True), 1)
    ]
