"""One run of `learn`: from parallel text to links, and from those to one or two runs of `train`."""

import json
import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from omegaconf import DictConfig

from reorder.core.errors import InputError
from reorder.core.settings import listed
from reorder.corpora.reading import dev_sample
from reorder.corpora.settings import DataSettings
from reorder.encoders.pretrained import PretrainedSettings
from reorder.encoders.transformer import download
from reorder.formats.alignments.link_reader import LinkReader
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
from reorder.training.config import Config
from reorder.training.corpus_folder import CorpusFolder, written_trees
from reorder.training.distill import warn_of_little_text
from reorder.training.learn_config import (
    OWN_SECTIONS,
    AlignerSettings,
    CorpusSettings,
    shared_config,
    student_config,
    teacher_config,
)
from reorder.training.linked_corpus import link_reader, linked_entries, pair_reader, tree_reader
from reorder.training.links import Linker
from reorder.training.output import check_folder
from reorder.training.pairs import Entry, Selection, select
from reorder.training.run import train
from reorder.training.settings import resolved, typed
from reorder.training.start import usual_start, with_encoder_of_earlier_run
from reorder.training.trainer import quiet_dependencies

logger = logging.getLogger(__name__)


def learn(
    config: DictConfig | Mapping[str, Any],
    pairs: PairReader | None = None,
    links: LinkReader | None = None,
) -> dict[str, Any]:
    """Do all that `conf/learn.yaml` or `learn_system.yaml` describes, and return `metrics.json`.

    `pairs` and `links` stand in for the files that the config names. Every check comes before the
    first slow stage, and a stage that an earlier run finished is not done again.
    """
    values = with_encoder_of_earlier_run(resolved(config, OWN_SECTIONS))
    settings = typed(CorpusSettings, values["corpus"], "corpus")
    aligner = typed(AlignerSettings, values["aligner"], "aligner")
    data = typed(DataSettings, values["data"], "data")
    out, fast, is_pretrained = Path(values["out"]), values["fast"], "student" in values
    if (fast or data.text) and not is_pretrained:
        raise InputError("--fast is for the default system; give the result to `reorder distill`")
    if data.text and not fast:
        raise InputError("plain text is for distilling the fast model; add --fast")

    folder = CorpusFolder(values["out"], settings.languages, values["overwrite"])
    first = shared_config(values, folder.data_section())
    # A system with no network would set nothing aside, and be scored on its training text.
    sets_aside = not is_pretrained and not data.dev
    if sets_aside:
        first["data"]["dev"] = str(folder.dev)
    student = student_config(values, first, out / "teacher", folder.text) if fast else {}
    if is_pretrained:
        first = teacher_config(values, first, out / "teacher" if fast else out)
    with quiet_dependencies():
        checked = Config(resolved(first))
        check_folder(Config(resolved(student)).run if fast else checked.run)

    pairs = (pairs or pair_reader(settings, data)).in_languages(settings.languages)
    links = links or link_reader(settings, pairs, data)
    trees = tree_reader(pairs.sources, settings.trees, checked.model_type.requires)
    inputs = [pairs.sources.file, pairs.targets and pairs.targets.file, links and links.source]
    folder.refuse_to_overwrite([*inputs, *listed(data.text), *(trees.files if trees else ())])
    selection = select(pairs, links, settings, fast, trees)
    text = _plain_text(selection, data, settings) if fast else []
    if fast and not student["init"]:
        warn_of_little_text(len(text), "student.init")

    corpus = [
        entry[1:4] if is_pretrained else (*entry[1:4], written_trees(entry))
        for entry in selection.entries
    ]
    method = Path(aligner.encoder).name, aligner.precision, sets_aside
    with folder.claimed(corpus, method, checked.trainer.is_global_zero) as needs_links:
        if fast:
            student["overwrite"] |= _move_to_teacher(out)
        _fetch_encoder(checked)
        if needs_links:
            device = str(checked.trainer.strategy.root_device)
            linker = Linker(aligner, settings.source_language, checked.threads, device)
            _write_links(folder, linked_entries(selection, linker), sets_aside)
            del linker  # with the aligner's gigabytes
        start = is_pretrained and usual_start(values, settings.source_language)
        if start and not checked.init:
            logger.info(
                "starting from random weights: %s has other model or encoder settings", start
            )
        metrics = train(first)
        learnt = (
            f"It is a `{checked.system}` model, from {'-'.join(settings.languages)} parallel text"
        )
        origin = Origin(settings.target_language, learnt, checked.init)
        if links or data.dev:
            origin = origin._replace(links="the links that were given")
        write_card(checked.out, origin, metrics)
        if fast:
            folder.write_text(text)
            logger.info("distilling the fast model")
            metrics = train(student)
            distilled = (
                f"{learnt}, and from the orders that the model in `teacher/` gave plain text"
            )
            write_card(out, origin._replace(method=distilled), metrics)
    return metrics


def _write_links(folder: CorpusFolder, entries: list[Entry], sets_aside: bool) -> None:
    if sets_aside:
        dev = dev_sample(entries)
        folder.write(folder.dev, dev)
        held_out = {entry.pair[0] for entry in dev}
        entries = [entry for entry in entries if entry.pair[0] not in held_out]
    folder.write(folder.train, entries)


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


def _fetch_encoder(config: Config) -> None:
    """Download the encoder first, so that a network error shows before the slow alignment."""
    encoder = getattr(config.module and config.module.settings, "encoder", None)
    if config.run.resume and any((config.out / name).exists() for name in (MANIFEST, CHECKPOINT)):
        return
    if config.init:
        load_model(config.init, several=True, encoder=config.encoder_class)
    elif isinstance(encoder, PretrainedSettings):
        download(encoder.name, encoder.depth, encoder.window)
