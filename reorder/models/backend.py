"""The one place that chooses a model's back end: the compiled kernels, or torch."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reorder.core.errors import InputError
from reorder.core.extras import require
from reorder.core.settings import whole_number
from reorder.encoders.own import is_own
from reorder.formats.stored.model_folder import SavedModel, reading
from reorder.formats.stored.pairs import swap_costs
from reorder.formats.stored.weights import dequantized, stored_weights, targets_of
from reorder.models.btg.weights import BTGWeights
from reorder.models.registry import is_neural, model_class
from reorder.runtime.stored import StoredModel
from reorder.text.pretrained_vocabulary import (
    EMBEDDINGS_ONLY,
    TRANSFORMER_FILE,
    Blueprint,
    PretrainedBags,
    PretrainedVocabulary,
)
from reorder.text.subwords import VOCABULARY_FILE, Vocabulary


def open_model(
    folder: Path,
    saved: SavedModel,
    target: str | None,
    device: str,
    may_compile: bool,
    exact: bool,
    built_in: bool = False,
) -> StoredModel:
    """Build the model that a folder holds.

    Args:
        target: the default target. A folder of several opens as a `btg` model of that one, which
            knows the others too, or whole if this is None.
        may_compile: use the compiled kernels for a network that has them, on a CPU.
        exact: multiply in float32 only.
        built_in: whether a built-in name stands for it. Such a name keeps its scores from release
            to release, where a folder keeps its orders.
    """
    with reading(folder):
        neural = is_neural(saved.system)
    if not neural:
        check_cpu(saved.system, device)
        with reading(folder):
            return model_class(saved.system).restore(saved.settings, saved.files)
    # int8 changes some orders, so a folder from before it keeps to what it always gave.
    exact = exact or (saved.version == 1 and TRANSFORMER_FILE in saved.files)
    int8 = built_in or saved.version > 3
    btg = None
    with reading(folder):
        if saved.system == "btg" or (target and targets_of(saved)):
            btg = BTGWeights.split(stored_weights(saved.files), targets_of(saved), target)
            btg = btg.with_swap_costs(swap_costs(saved.files, saved.language))
            settings = {key: saved.settings[key] for key in saved.settings if key != "targets"}
            saved = saved._replace(system="btg", settings=settings)
            compiles = may_compile and device == "cpu" and not is_own(settings)
            if compiles and (model := _compiled(saved, btg, target, exact, int8)):
                return model
    return _on_torch(folder, saved, btg, target, device, exact)


def check_cpu(system: str, device: str) -> None:
    """Refuse any other device for a system that has no network."""
    if device != "cpu":
        raise InputError(f"a {system} model runs on the CPU only; leave out the device")


def _compiled(
    saved: SavedModel, weights: BTGWeights, target: str | None, exact: bool, int8: bool
) -> StoredModel | None:
    """The compiled model, or None for a transformer in float32 or of another family."""
    from reorder.models.btg.compiled import CompiledSubwordScorer  # late, as systems' classes are
    from reorder.models.btg.model import BTGModel

    if VOCABULARY_FILE in saved.files:
        subwords = Vocabulary(saved.files[VOCABULARY_FILE])
        return BTGModel.with_scorer(
            CompiledSubwordScorer(saved.settings, subwords, weights, target, exact, int8)
        )
    from reorder.kernels import bert, panels
    from reorder.models.btg.compiled_pretrained import CompiledPretrainedScorer
    from reorder.models.btg.compiled_projected import CompiledProjectedScorer
    from reorder.models.compact import left_out, with_transformer

    encoder = saved.settings["encoder"]
    has_layers = "embedding" not in encoder
    if has_layers and (exact or not panels.HAS_INT8):
        return None
    depth, window = (encoder["depth"], encoder["window"]) if has_layers else EMBEDDINGS_ONLY
    whole_number("the encoder's window", window, 4)
    if TRANSFORMER_FILE in saved.files:
        blueprint = Blueprint.from_files(saved.files)
    else:
        blueprint, fetched = left_out(encoder["name"], depth, window)
        whole = with_transformer(weights.encoder, fetched, encoder["name"])
        weights = weights._replace(encoder=whole)
    if not bert.compiles(blueprint.config):
        return None
    if not has_layers:
        bags = PretrainedBags(blueprint)
        return BTGModel.with_scorer(
            CompiledProjectedScorer(saved.settings, bags, weights, target, exact, int8)
        )
    vocabulary = PretrainedVocabulary(blueprint, encoder["lowercase"])
    return BTGModel.with_scorer(
        CompiledPretrainedScorer(saved.settings, vocabulary, weights, target, exact)
    )


def _on_torch(
    folder: Path,
    saved: SavedModel,
    btg: BTGWeights | None,
    target: str | None,
    device: str,
    exact: bool,
) -> StoredModel:
    require(f"this {saved.system} model, with these settings," if btg else "this model", "torch")
    from reorder.encoders.devices import find_device  # late, because these import torch
    from reorder.encoders.interface import Encoder
    from reorder.encoders.transformer import Transformer, is_bert
    from reorder.models.compact import with_transformer

    place = find_device(device)
    with reading(folder):
        model: Any = model_class(saved.system).restore(saved.settings, saved.files)
        weights: Mapping[str, Any] = (
            btg.of_network(target) if btg else dequantized(stored_weights(saved.files))
        )
        pretrained = saved.settings.get("encoder", {}).get("name")
        if pretrained and TRANSFORMER_FILE not in saved.files:
            weights = with_transformer(weights, model.weights(), pretrained)
        model.load_weights(weights)
        if btg:
            model.set_targets(btg.heads, target)
        elif targets_of(saved):
            model.swap_costs = swap_costs(saved.files, saved.language)
    for module in model.network.to(place).modules():
        if isinstance(module, Transformer):
            module.exact = exact
    if isinstance(encoder := getattr(model.network, "encoder", None), Encoder):
        transformer = getattr(encoder, "transformer", None)
        encoder.in_half = not exact and (transformer is None or is_bert(transformer.model))
    return model
