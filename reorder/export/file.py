"""Writing a model as one TorchScript file, and checking that file against the model."""

import io
import json
import os
import warnings
from collections.abc import Sequence
from typing import Any
from zipfile import ZipFile, ZipInfo

import sentencepiece
import torch

from reorder.core.errors import InputError
from reorder.core.sentence import Sentence
from reorder.encoders.pretrained import PretrainedVocabulary
from reorder.encoders.transformer import TOKENIZER_FILE
from reorder.export.charts import ChartExport
from reorder.export.samples import sample_sentences
from reorder.export.swap import SwapExport
from reorder.formats.atomic import atomic_file
from reorder.models.btg.light import LightBTGModel
from reorder.models.span_model import SpanModel
from reorder.models.swap.model import SwapModel
from reorder.runtime.model import Model
from reorder.text.folding import fold
from reorder.text.plain import PlainForm, plain_sentence
from reorder.text.subwords import VOCABULARY_FILE

EXPORT_VERSION = 1
DESCRIPTION = "export.json"
# Sums are rounded in another order there, so a near-tie may fall the other way.
_MIN_AGREEMENT = 0.99


def export(
    model: Model, path: str | os.PathLike[str], sentences: Sequence[Sentence] = ()
) -> tuple[int, int]:
    """Write the file, unless it fails on `sentences` and on some made up from the vocabulary.

    Returns how many of those it orders as the model does, and how many there are.
    """
    if isinstance(model, LightBTGModel):
        model = model.torch_model()
    if not isinstance(model, SpanModel | SwapModel):
        raise InputError(f"a {model.system} model cannot be exported; btg, stir and swap can")
    samples = [*sentences, *sample_sentences(model)]
    if model.requires.plain:  # that is the runner's part
        samples = [plain_sentence(sample, model.requires) for sample in samples]
        samples = [sample for sample in samples if not PlainForm.of(sample, model.requires)]
    expected = [result.order for result in model.reorder(samples, pass_long=True)]
    with atomic_file(path) as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of torch.jit's deprecation, and from inside the trace
        content = _compiled(model)
        files = {VOCABULARY_FILE: b""}
        loaded = torch.jit.load(io.BytesIO(content), _extra_files=files)
        with torch.jit.optimized_execution(False):  # type: ignore[attr-defined]
            found = loaded(_inputs(model, files[VOCABULARY_FILE], samples))
        agreed = sum(ours == theirs for ours, theirs in zip(found, expected, strict=True))
        if agreed < _MIN_AGREEMENT * len(samples):
            raise InputError(
                f"the export orders only {agreed} of {len(samples)} sentences as the model does, "
                "so it is not written; use the model folder, or another encoder"
            )
        stream.write(content)
    return agreed, len(samples)


def _compiled(model: SpanModel | SwapModel) -> bytes:
    description = {"format_version": EXPORT_VERSION, "system": model.system, "lowercase": True}
    description["words"] = "plain" if model.requires.plain else "typed"
    files: dict[str, bytes] = {}
    if isinstance(model, SwapModel):
        description["input"] = "trees"
    elif isinstance(model.vocabulary, PretrainedVocabulary):
        description |= {"input": "tokenizers", "lowercase": model.vocabulary.lowercase}
        files[TOKENIZER_FILE] = model.vocabulary.tokenizer.to_str().encode()
    else:
        description["input"] = "sentencepiece"
        files = model.vocabulary.files()
    files[DESCRIPTION] = json.dumps(description).encode()
    try:
        module = SwapExport(model) if isinstance(model, SwapModel) else ChartExport(model)
        content = io.BytesIO()
        torch.jit.save(torch.jit.script(module.eval()), content, files)
    except RuntimeError as error:
        if description["input"] != "tokenizers":
            raise
        reason = str(error).strip().partition("\n")[0]
        raise InputError(f"TorchScript cannot trace this encoder ({reason}); try another") from None
    return _without_source_paths(content)


def _without_source_paths(archive: io.BytesIO) -> bytes:
    """The records for tracebacks name the folders of the machine that exported."""
    clean = io.BytesIO()
    with ZipFile(archive) as source, ZipFile(clean, "w") as target:
        for entry in source.infolist():
            if not entry.filename.endswith(".debug_pkl"):
                target.writestr(ZipInfo(entry.filename), source.read(entry))
    return clean.getvalue()


def _inputs(model: SpanModel | SwapModel, vocabulary: bytes, sentences: list[Sentence]) -> Any:
    """What `scripts/run_exported.py` would pass."""
    if isinstance(model, SwapModel):
        return list(map(_tree_rows, sentences))
    if isinstance(model.vocabulary, PretrainedVocabulary):
        return [list(map(model.vocabulary.pieces, sentence.tokens)) for sentence in sentences]
    processor = sentencepiece.SentencePieceProcessor(model_proto=vocabulary)
    return [[processor.encode(fold(word)) for word in sentence.tokens] for sentence in sentences]


def _tree_rows(sentence: Sentence) -> list[list[str]]:
    if (tree := sentence.tree) is None:
        return []
    heads = (str(head + 1) for head in tree.heads)
    columns = map(fold, sentence.tokens), tree.upos, tree.xpos, heads, tree.relations
    return list(map(list, zip(*columns, strict=True)))
