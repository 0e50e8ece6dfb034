"""One run of `learn` for a system with no pretrained encoder, which may read trees."""

import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from omegaconf import DictConfig

from reorder.core.errors import InputError
from reorder.core.permutation import Permutation, Reordering
from reorder.core.requirements import Requirements
from reorder.core.sentence import Sentence
from reorder.formats.alignments.link_reader import LinkReader
from reorder.formats.conllu_writer import format_conllu
from reorder.formats.files.overwriting import spare_inputs
from reorder.formats.inputs.pairs import PairReader
from reorder.formats.inputs.reader import SentenceReader
from reorder.formats.trees.treebank import format_phrases
from reorder.training.card import Origin, write_card
from reorder.training.config import DataSettings, resolved, typed
from reorder.training.corpus_folder import keeps_its_links, mark_folder, write_file
from reorder.training.learn_config import (
    AlignerSettings,
    CorpusSettings,
    corpus_stem,
    system_config,
)
from reorder.training.linked_corpus import link_reader, linked_entries, pair_reader, write_corpus
from reorder.training.links import Linker
from reorder.training.output import check_folder, claimed
from reorder.training.pairs import Entry, select
from reorder.training.plan import Plan
from reorder.training.quiet import quiet_dependencies
from reorder.training.run import train

_HELD_OUT_SHARE, _MOST_HELD_OUT = 10, 500  # each Nth pair


def learn_system(
    config: DictConfig | Mapping[str, Any],
    pairs: PairReader | None = None,
    links: LinkReader | None = None,
) -> dict[str, Any]:
    """Do all that `conf/learn_system.yaml` describes, as `run.learn` does for its own config."""
    values = resolved(config)
    settings = typed(CorpusSettings, values["corpus"], "corpus")
    data, language = typed(DataSettings, values["data"], "data"), settings.source_language
    if values["fast"] or data.text:
        raise InputError("--fast is for the default system; give the result to `reorder distill`")
    training, stem = system_config(values, settings), corpus_stem(values["out"])
    held_out = stem.with_name("dev")
    training["data"]["dev"] = data.dev or str(held_out)
    with quiet_dependencies():
        check_folder((plan := Plan(training)).run)
    pairs = (pairs or pair_reader(settings, data)).in_languages(settings.languages)
    links = links or link_reader(settings, pairs, data)
    parsed = _parsed_source(pairs.sources, settings.trees, plan.model_type.requires)
    endings = language, f"{language}.conllu", f"{language}.ptb", "align"
    written = [f"{part}.{ending}" for part in (stem, held_out) for ending in endings]
    inputs = [pairs.sources.file, pairs.targets and pairs.targets.file, links and links.source]
    spare_inputs(written, [*inputs, *(parsed.files if parsed else ())])
    selection = select(pairs, links, settings, False, parsed)
    with claimed(stem.parent) if plan.trainer.is_global_zero else nullcontext():
        corpus = [(*entry[1:4], _annotations(entry)) for entry in selection.entries]
        mark_folder(plan.out, corpus, written, values["overwrite"])
        aligner = typed(AlignerSettings, values["aligner"], "aligner")
        device = str(plan.trainer.strategy.root_device)
        if not keeps_its_links(plan.out, values["overwrite"]):
            entries = linked_entries(selection, Linker(aligner, plan.threads, device))
            if not data.dev:
                every = max(_HELD_OUT_SHARE, -(-len(entries) // _MOST_HELD_OUT))
                _write(held_out, language, entries[::every])
                del entries[::every]
            _write(stem, language, entries)
        metrics = train(training)
        system = values["model"]["system"]
        learnt = f"It is a `{system}` model, from {'-'.join(settings.languages)} parallel text"
        origin = Origin(settings.target_language, learnt, None)
        origin = origin._replace(links="the links that were given") if links or data.dev else origin
        write_card(plan.out, origin, metrics)
    return metrics


def _parsed_source(
    source: SentenceReader, trees: str | None, requires: Requirements
) -> SentenceReader | None:
    """The source with what the system reads: from `trees`, from itself, or from FILE.conllu."""
    if not (requires.trees or requires.tags):
        if trees:
            raise InputError("this system reads no trees or tags; leave out --trees")
        return None
    first = _first(source) if source.rereadable else None
    if (
        trees
        and first
        and first.conllu
        and not _first(SentenceReader(trees, source.encoding)).conllu
    ):
        return replace(source, trees=trees, requires=requires)
    if first and not trees and (first.conllu or first.tree):
        return source.requiring(requires)
    beside = f"{source.name}.conllu"
    if file := trees or (beside if source.file and os.path.isfile(beside) else None):
        return SentenceReader(file, source.encoding, requires=requires)
    if requires.trees:
        raise InputError(
            f"{requires.user} needs the source's trees; give SOURCE as CoNLL-U, or add --trees FILE"
        )
    return None


def _first(reader: SentenceReader) -> Sentence:
    return next(filter(None, replace(reader, linked=True)), Sentence(()))


def _annotations(entry: Entry) -> tuple[str | None, str | None]:
    """An entry's source as CoNLL-U and as brackets, where it came so."""
    if not (sentence := entry.parsed):
        return None, None
    unchanged = Reordering(sentence, Permutation.identity(len(sentence)))
    brackets = sentence.phrases and format_phrases(sentence.phrases, sentence.tokens)
    return format_conllu(unchanged) if sentence.conllu else None, brackets or None


def _write(stem: Path, language: str, entries: Sequence[Entry]) -> None:
    write_corpus(stem, language, entries)
    columns = zip(*map(_annotations, entries), strict=True)
    for ending, trees in zip(("conllu", "ptb"), columns, strict=True):
        if all(trees):
            write_file(Path(f"{stem}.{language}.{ending}"), trees)
        else:  # one of an earlier corpus would be read
            Path(f"{stem}.{language}.{ending}").unlink(missing_ok=True)
