"""Writing a model as one TorchScript or ONNX file, and checking that file against the model."""

import copy
import io
import json
import os
import warnings
from collections.abc import Callable, Sequence
from typing import Any
from zipfile import ZipFile, ZipInfo

import sentencepiece
import torch

from reorder.core.errors import InputError
from reorder.core.extras import import_extra
from reorder.core.log_levels import errors_only
from reorder.core.sentence import Sentence
from reorder.encoders.int8 import in_floats
from reorder.export.charts import ChartExport
from reorder.export.samples import sample_sentences
from reorder.export.swap import SwapExport
from reorder.formats.files.lines import ENDINGS
from reorder.formats.files.output import output_file, writing
from reorder.models.btg.model import BTGModel
from reorder.models.multi_btg.model import MultiBTGModel
from reorder.models.span_model import EncoderModel
from reorder.models.swap.model import SwapModel
from reorder.runtime.model import Model
from reorder.text.folding import fold
from reorder.text.plain import PlainForm, plain_sentence
from reorder.text.pretrained_vocabulary import TOKENIZER_FILE, PretrainedVocabulary

EXPORT_VERSION = 1
DESCRIPTION = "export.json"
# Sums are rounded in another order there, so a near-tie may fall the other way.
_MIN_AGREEMENT = 0.99

Exportable = EncoderModel | SwapModel
Run = Callable[[Any, int], list[list[int]]]  # from a file's input, and a target's index, to orders


def export(
    model: Model, path: str | os.PathLike[str], sentences: Sequence[Sentence] = ()
) -> tuple[int, int]:
    """Write the file, unless it fails on `sentences` and on some made up from the vocabulary.

    Returns how many of those it orders as the model does, and how many there are.
    """
    if isinstance(model, BTGModel):
        model = model.torch_model()
    is_onnx = os.fspath(path).lower().endswith(tuple(f".onnx{end}" for end in ("", *ENDINGS)))
    if not isinstance(model, EncoderModel | SwapModel):
        raise InputError(f"a {model.system} model cannot be exported; btg, stir and swap can")
    if is_onnx and isinstance(model, SwapModel):
        raise InputError("a swap model cannot be exported to ONNX; name a FILE.pt")
    for module in ("onnx", "onnxruntime", "onnxscript") * is_onnx:
        import_extra(module, "an ONNX file")
    samples = [*sentences, *sample_sentences(model)]
    if model.requires.plain:  # that is the runner's part
        samples = [plain_sentence(sample, model.requires) for sample in samples]
        samples = [sample for sample in samples if not PlainForm.of(sample, model.requires)]
    with output_file(path) as stream, warnings.catch_warnings(), in_floats():
        warnings.simplefilter("ignore")  # of torch.jit's deprecation, and from inside the trace
        try:
            content, run = (_as_onnx if is_onnx else _as_torchscript)(model)
        except RuntimeError as error:
            if not isinstance(getattr(model, "vocabulary", None), PretrainedVocabulary):
                raise
            reason = str(error).strip().partition("\n")[0]
            raise InputError(f"torch cannot trace this encoder ({reason}); try another") from None
        if (agreed := _agreed(model, run, samples)) < _MIN_AGREEMENT * len(samples):
            raise InputError(
                f"the export orders only {agreed} of {len(samples)} sentences as the model does, "
                "so it is not written; use the model folder, or another encoder"
            )
        with writing(path):
            stream.write(content)
    return agreed, len(samples)


def _agreed(model: Exportable, run: Run, samples: list[Sentence]) -> int:
    """Several targets share out the samples."""
    each = [*map(model.for_target, model.targets)] if isinstance(model, MultiBTGModel) else [model]
    agreed = 0
    for target, single in enumerate(each):
        share = samples[target :: len(each)]
        single = copy.copy(single)
        single.guards = False  # they are the runner's part
        with errors_only("reorder.runtime"):  # made-up sentences look like no language
            results = single.reorder(share, pass_long=True)
        pairs = zip(run(_inputs(model, share), target), results, strict=True)
        agreed += sum(order == result.order for order, result in pairs)
    return agreed


def _files(model: Exportable) -> dict[str, bytes]:
    """What a runner needs besides the network."""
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
    if isinstance(model, MultiBTGModel):
        description |= {"system": "btg", "targets": model.targets}
    return files | {DESCRIPTION: json.dumps(description).encode()}


def _as_onnx(model: Any) -> tuple[bytes, Run]:
    from reorder.export import onnx_file  # late, because it needs the extra

    content = onnx_file.as_onnx(model, _files(model))
    return content, onnx_file.opened(content)


def _as_torchscript(model: Exportable) -> tuple[bytes, Run]:
    module = SwapExport(model) if isinstance(model, SwapModel) else ChartExport(model)
    torch.jit.save(torch.jit.script(module.eval()), archive := io.BytesIO(), _files(model))
    loaded = torch.jit.load(io.BytesIO(content := _without_source_paths(archive)))

    def run(inputs: Any, target: int) -> list[list[int]]:
        with torch.jit.optimized_execution(False):  # type: ignore[attr-defined]
            return loaded.reorder(inputs, loaded.targets[target]) if target else loaded(inputs)

    return content, run


def _without_source_paths(archive: io.BytesIO) -> bytes:
    """The records for tracebacks name the folders of the machine that exported."""
    clean = io.BytesIO()
    with ZipFile(archive) as source, ZipFile(clean, "w") as target:
        for entry in source.infolist():
            if not entry.filename.endswith(".debug_pkl"):
                target.writestr(ZipInfo(entry.filename), source.read(entry))
    return clean.getvalue()


def _inputs(model: Exportable, sentences: list[Sentence]) -> Any:
    """What `scripts/run_exported.py` would pass."""
    if isinstance(model, SwapModel):
        return list(map(_tree_rows, sentences))
    if isinstance(model.vocabulary, PretrainedVocabulary):
        return [list(map(model.vocabulary.pieces, sentence.tokens)) for sentence in sentences]
    processor = sentencepiece.SentencePieceProcessor(model_proto=model.vocabulary.serialized)
    return [[processor.encode(fold(word)) for word in sentence.tokens] for sentence in sentences]


def _tree_rows(sentence: Sentence) -> list[list[str]]:
    if (tree := sentence.tree) is None:
        return []
    heads = (str(head + 1) for head in tree.heads)
    columns = map(fold, sentence.tokens), tree.upos, tree.xpos, heads, tree.relations
    return list(map(list, zip(*columns, strict=True)))
