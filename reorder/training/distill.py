"""One run of `distill`: a fast model that learns a teacher's orders of plain text."""

import logging
import random
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from omegaconf import DictConfig

from reorder.core.alignment import Alignment
from reorder.core.errors import InputError
from reorder.core.sentence import Sentence
from reorder.core.settings import listed, whole_number
from reorder.formats.files.overwriting import spare_inputs
from reorder.formats.inputs.reader import SentenceReader
from reorder.formats.stored.built_in import locate
from reorder.models.folder import load_model
from reorder.runtime.model import Model
from reorder.text.languages import two_languages
from reorder.training.card import Origin, write_card
from reorder.training.config import DataSettings, resolved, typed
from reorder.training.corpus_folder import as_line, mark_folder, write_file
from reorder.training.learn_config import corpus_stem, written_corpus
from reorder.training.output import check_folder, claimed
from reorder.training.plan import Plan
from reorder.training.quiet import quiet_dependencies
from reorder.training.run import train

_FEWEST, _ENOUGH, _MOST_HELD_OUT = 50, 20_000, 500

Words = tuple[str, ...]

logger = logging.getLogger(__name__)


def distill(config: DictConfig | Mapping[str, Any]) -> dict[str, Any]:
    """Do all that `conf/distill.yaml` describes, and return the model's `metrics.json`."""
    values = dict(resolved(config))
    max_words, language = (
        whole_number("max_words", values.pop("max_words"), 2),
        values.pop("language"),
    )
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
    stem = corpus_stem(values["out"])
    text, dev = stem.with_name("text"), stem.with_name("dev")
    corpus = written_corpus(stem, [language, "xx"]) | {
        "text": str(text),
        "dev": data.dev or str(dev),
    }
    corpus["target"] = data.target or teacher.target or "xx"  # the ending of a dev set's file
    values["data"] = {**values["data"], **corpus}
    values["resume"] = values["resume"] and not values["overwrite"]
    with quiet_dependencies():
        plan = Plan(values)
        check_folder(plan.run)
    written = [str(text), *(f"{part}.{end}" for part in (stem, dev) for end in (language, "align"))]
    spare_inputs(written, listed(data.text))
    sentences = _read_text(data, language, max_words)
    # `train` wants some sentences with links, and a dev set. Both get the teacher's orders.
    count = min(len(sentences) // 10, _MOST_HELD_OUT)
    sample = random.Random(0).sample(sentences, 2 * count)
    with claimed(stem.parent) if plan.trainer.is_global_zero else nullcontext():
        mark_folder(out, sentences, written, values["overwrite"])
        teacher.threads = plan.run.threads
        _write_ordered(dev, language, teacher, sample[:count])
        _write_ordered(stem, language, teacher, sample[count:])
        links = "the links that were given" if data.dev else "its teacher's orders"
        method = "It learnt the orders that a slower model gave plain text"
        origin = Origin(teacher.target, method, values["teacher"], links)
        del teacher
        write_file(text, map(as_line, sentences))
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
    if len(sentences) < _ENOUGH:
        logger.warning(
            "warning: the text has only %d sentences, and a fast model needs tens of thousands to "
            "come near its teacher",
            len(sentences),
        )
    return list(sentences)


def _write_ordered(stem: Path, language: str, teacher: Model, sentences: Sequence[Words]) -> None:
    results = teacher.reorder(list(map(Sentence, sentences)), pass_long=True)
    write_file(Path(f"{stem}.{language}"), map(as_line, sentences))
    write_file(
        Path(f"{stem}.align"),
        (f"{len(r.order)}-{len(r.order)} ||| {Alignment.of_order(r.order)}" for r in results),
    )
