"""Writing a model as one TorchScript or ONNX file, and checking that file against the model."""

import os
import warnings
from collections.abc import Sequence

from reorder.core.errors import InputError
from reorder.core.extras import require
from reorder.core.log_levels import errors_only
from reorder.core.sentence import Sentence
from reorder.encoders.int8 import in_floats
from reorder.export.format import DESCRIPTION_FILE, Description
from reorder.export.model import ExportedFile, ExportedModel
from reorder.export.onnx.model import OnnxFile
from reorder.export.samples import sample_sentences
from reorder.export.torchscript.model import TorchScriptFile
from reorder.formats.files.names import ending_of
from reorder.formats.files.output import output_file, writing
from reorder.models.btg.model import BTGModel
from reorder.models.btg.several_targets import MultiBTGModel
from reorder.models.span_model import EncoderModel
from reorder.models.swap.model import SwapModel
from reorder.runtime.model import Model
from reorder.text.pretrained_vocabulary import TOKENIZER_FILE, PretrainedVocabulary

# Sums are rounded in another order there, so a near-tie may fall the other way.
_MIN_AGREEMENT = 0.99
# A program that goes by the ending would take a TorchScript file for one of these.
_OTHER_FORMATS = {
    "pt2": "torch.export",
    "pte": "ExecuTorch",
    "ptl": "PyTorch Mobile",
    "ckpt": "a checkpoint",
    "safetensors": "safetensors",
    "ort": "ONNX Runtime's own format",
    "tflite": "LiteRT",
    "pb": "TensorFlow",
    "gguf": "GGUF",
    "mlmodel": "Core ML",
    "mlpackage": "Core ML",
}

Exportable = EncoderModel | SwapModel


def export(
    model: Model, path: str | os.PathLike[str], sentences: Sequence[Sentence] = ()
) -> tuple[int, int]:
    """Write the file, unless it differs from the model on `sentences` and the samples.

    Returns how many of those it orders as the model does, and how many there are.
    """
    kind = ending_of(path)
    if kind in _OTHER_FORMATS:
        raise InputError(
            f".{kind} is the ending of {_OTHER_FORMATS[kind]}; "
            "name a FILE.pt for TorchScript, or a FILE.onnx"
        )
    model = _exportable(model)
    samples = [*sentences, *sample_sentences(model)]
    with output_file(path) as stream, warnings.catch_warnings(), in_floats():
        warnings.simplefilter("ignore")  # of TorchScript's deprecation, and from inside the trace
        try:
            file = _onnx_file(model) if kind == "onnx" else _torchscript_file(model)
        except RuntimeError as error:
            if not isinstance(getattr(model, "vocabulary", None), PretrainedVocabulary):
                raise
            reason = str(error).strip().partition("\n")[0]
            raise InputError(f"torch cannot trace this encoder ({reason}); try another") from None
        agreed = _agreed(model, ExportedModel(file), samples)
        if agreed < _MIN_AGREEMENT * len(samples):
            raise InputError(
                f"the export orders only {agreed} of {len(samples)} sentences as the model does, "
                "so it is not written; use the model folder, or another encoder"
            )
        with writing(path):
            stream.write(file.content)
    return agreed, len(samples)


def _exportable(model: Model) -> Exportable:
    if isinstance(model, ExportedModel):
        raise InputError("the model is an export already; name the model that it came from")
    if isinstance(model, EncoderModel) and model.settings.has_own_encoder:
        raise InputError("only reorder's own encoders can be exported; use the model folder")
    if isinstance(model, BTGModel):
        return model.torch_model()
    if not isinstance(model, Exportable):
        raise InputError(f"a {model.system} model cannot be exported; btg, stir and swap can")
    return model


def _onnx_file(model: Exportable) -> ExportedFile:
    if isinstance(model, SwapModel):
        raise InputError("a swap model cannot be exported to ONNX; name a FILE.pt")
    require("writing an ONNX file", "onnx", "onnxruntime", "onnxscript")
    from reorder.export.onnx.write import as_onnx  # late, because it needs the extra

    return OnnxFile(as_onnx(model, _files(model)))


def _torchscript_file(model: Exportable) -> ExportedFile:
    from reorder.export.torchscript.write import as_torchscript  # late, so that ONNX outlives it

    return TorchScriptFile(as_torchscript(model, _files(model)))


def _files(model: Exportable) -> dict[str, bytes]:
    """What the file carries besides the network: its vocabulary and its description."""
    files: dict[str, bytes] = {}
    lowercase = True
    if isinstance(model, SwapModel):
        words = "trees"
    elif isinstance(model.vocabulary, PretrainedVocabulary):
        words, lowercase = "tokenizers", model.vocabulary.lowercase
        files[TOKENIZER_FILE] = model.vocabulary.tokenizer.to_str().encode()
    else:
        words, files = "sentencepiece", model.vocabulary.files()
    if isinstance(model, MultiBTGModel):
        targets = tuple(model.targets)
        description = Description("btg", words, lowercase, model.requires, targets=targets)
    else:
        description = Description(model.system, words, lowercase, model.requires, model.target)
    return files | {DESCRIPTION_FILE: description.serialized()}


def _agreed(model: Model, exported: Model, samples: list[Sentence]) -> int:
    """How many samples the two models order alike. Several targets share out the samples."""
    targets: Sequence[str | None] = exported.targets or [None]
    agreed = 0
    for index, target in enumerate(targets):
        share = samples[index :: len(targets)]
        with errors_only("reorder.runtime"):  # some samples look like no language
            expected = model.reorder(share, pass_long=True, target=target)
            found = exported.reorder(share, pass_long=True, target=target)
        agreed += sum(a.order == b.order for a, b in zip(expected, found, strict=True))
    return agreed
