"""One run of `learn`, from its config to a model folder."""

import json
import logging
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from omegaconf import DictConfig

from reorder.core.errors import InputError
from reorder.core.settings import listed
from reorder.encoders.pretrained import PretrainedSettings
from reorder.encoders.transformer import download
from reorder.formats.alignments.link_reader import LinkReader
from reorder.formats.files.overwriting import spare_inputs
from reorder.formats.inputs.pairs import PairReader
from reorder.formats.inputs.reader import SentenceReader
from reorder.formats.stored.model_folder import (
    MANIFEST,
    METRICS,
    read_folder,
    reading,
    write_folder,
)
from reorder.models.folder import load_model, model_digest
from reorder.training.card import Origin, write_card
from reorder.training.checkpoint import CHECKPOINT
from reorder.training.config import DataSettings, resolved, typed
from reorder.training.corpus_folder import as_line, keeps_its_links, mark_folder, write_file
from reorder.training.learn_config import (
    AlignerSettings,
    CorpusSettings,
    corpus_stem,
    student_config,
    teacher_config,
)
from reorder.training.learn_start import usual_start, with_encoder_of_earlier_run
from reorder.training.linked_corpus import link_reader, linked_entries, pair_reader, write_corpus
from reorder.training.links import Linker
from reorder.training.output import check_folder, claimed
from reorder.training.pairs import Selection, select
from reorder.training.plan import Plan
from reorder.training.quiet import quiet_dependencies
from reorder.training.run import train

_ENOUGH_TEXT = 20_000

logger = logging.getLogger(__name__)


def learn(
    config: DictConfig | Mapping[str, Any],
    pairs: PairReader | None = None,
    links: LinkReader | None = None,
) -> dict[str, Any]:
    """Do all that `conf/learn.yaml` describes, and return the model's `metrics.json`.

    `pairs` and `links` stand in for the files that the config names. Every check comes before the
    first slow stage, and a stage that an earlier run finished is not done again.
    """
    values = with_encoder_of_earlier_run(resolved(config))
    settings = typed(CorpusSettings, values["corpus"], "corpus")
    data = typed(DataSettings, values["data"], "data")
    out, fast = Path(values["out"]), values["fast"]
    if data.text and not fast:
        raise InputError("plain text is for distilling the fast model; add --fast")
    if settings.trees:
        raise InputError("this system reads no trees; leave out --trees, or add experiment=NAME")
    stem = corpus_stem(values["out"])
    teacher = teacher_config(values, settings, out / "teacher" if fast else out)
    student = student_config(values, settings, out / "teacher", [str(stem.with_name("text"))])
    with quiet_dependencies():
        plan = Plan(teacher)
        check_folder(Plan(student).run if fast else plan.run)
    pairs = (pairs or pair_reader(settings, data)).in_languages(settings.languages)
    links = links or link_reader(settings, pairs, data)
    written = [f"{stem}.{settings.source_language}", f"{stem}.align", str(stem.with_name("text"))]
    inputs = [pairs.sources.file, pairs.targets and pairs.targets.file, links and links.source]
    spare_inputs(written, [*inputs, *listed(data.text)])
    selection = select(pairs, links, settings, fast)
    text = _plain_text(selection, data, settings) if fast else []
    with claimed(stem.parent) if plan.trainer.is_global_zero else nullcontext():
        mark_folder(out, [entry[1:4] for entry in selection.entries], written, values["overwrite"])
        if fast:
            student["overwrite"] |= _move_to_teacher(out)
        _fetch_encoder(plan)
        device = str(plan.trainer.strategy.root_device)
        linker = Linker(typed(AlignerSettings, values["aligner"], "aligner"), plan.threads, device)
        if not keeps_its_links(out, values["overwrite"]):
            write_corpus(stem, settings.source_language, linked_entries(selection, linker))
        del linker  # and its gigabytes
        if (start := usual_start(values, settings.source_language)) and not teacher["init"]:
            logger.info(
                "starting from random weights: %s has other model or encoder settings", start
            )
        metrics = train(teacher)
        learnt = (
            f"It learnt from {settings.source_language}-{settings.target_language} parallel text"
        )
        origin = Origin(settings.target_language, learnt, teacher["init"])
        origin = origin._replace(links="the links that were given") if links or data.dev else origin
        write_card(plan.out, origin, metrics)
        if fast:
            write_file(stem.with_name("text"), map(as_line, text))
            logger.info("distilling the fast model")
            metrics = train(student)
            distilled = (
                f"{learnt}, and from the orders that the model in `teacher/` gave plain text"
            )
            write_card(out, origin._replace(method=distilled), metrics)
    return metrics


def _plain_text(
    selection: Selection, data: DataSettings, settings: CorpusSettings
) -> list[tuple[str, ...]]:
    """What the teacher is to order: the corpus's own source, and `data.text`. Each comes once."""
    sentences = dict.fromkeys(selection.text)
    for file in listed(data.text):
        reader = SentenceReader(file, data.encoding, language=settings.source_language)
        for sentence in replace(reader, tokenize=settings.tokenize is not False):
            if len(sentence) <= settings.max_words:
                sentences[sentence.interned().tokens] = None
    if len(sentences) < _ENOUGH_TEXT:
        logger.warning(
            "warning: the fast model has only %d sentences to learn from, and needs tens of "
            "thousands to come near its teacher; add plain source text with --text FILE",
            len(sentences),
        )
    return list(sentences)


def _move_to_teacher(out: Path) -> bool:
    """What a run without --fast left becomes the teacher. Returns whether `out` still has it."""
    teacher = out / "teacher"
    if not (out / MANIFEST).exists():
        return False
    if not (teacher / MANIFEST).exists():
        with reading(out):
            saved, metrics = read_folder(out), json.loads((out / METRICS).read_bytes())
        if "text" in metrics:  # a student whose teacher was deleted
            return False
        write_folder(teacher, saved, metrics)
    return model_digest(out) == model_digest(teacher)


def _fetch_encoder(plan: Plan) -> None:
    """Download the encoder first, so that a network error shows before the slow alignment."""
    encoder = getattr(plan.model, "encoder", None)
    if plan.run.resume and any((plan.out / name).exists() for name in (MANIFEST, CHECKPOINT)):
        return
    if plan.init:
        load_model(plan.init, several=True)
    elif isinstance(encoder, PretrainedSettings):
        download(encoder.name, encoder.depth, encoder.window)
