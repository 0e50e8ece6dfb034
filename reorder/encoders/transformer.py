"""Getting a transformer and its tokenizer from Hugging Face, and back from a model folder.

This is the only module that calls `transformers`.
"""

import json
import logging
import math
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import torch
from torch import Tensor, nn
from torch.nn.attention import SDPBackend, sdpa_kernel

from reorder.core.errors import InputError
from reorder.core.extras import import_extra
from reorder.core.log_levels import errors_only
from reorder.encoders import int8
from reorder.encoders.revisions import PINS, WITNESS, is_unproven, revisions
from reorder.kernels.bert import FAMILY
from reorder.text.pretrained_vocabulary import Blueprint
from reorder.text.single_words import for_single_words

_USER = "a pretrained encoder"
# Not cuDNN's, which newer GPUs prefer, and which builds a graph for each new shape of batch.
_ATTENTION = [SDPBackend.FLASH_ATTENTION, SDPBackend.EFFICIENT_ATTENTION, SDPBackend.MATH]

Loaded = TypeVar("Loaded")

logger = logging.getLogger(__name__)


class _Origin(NamedTuple):
    """Where a model's files come from."""

    name: str
    revision: str
    local_files_only: bool

    def load(self, auto_class: Any, **options: Any) -> Any:
        options |= {"revision": self.revision, "local_files_only": self.local_files_only}
        return auto_class.from_pretrained(self.name, trust_remote_code=False, **options)


class Hint(NamedTuple):
    """Parts of the message about a model that cannot be had: the words before its name, and the
    cure.
    """

    setting: str
    cure: str


_ENCODER = Hint(
    "encoder.name=",
    "check the connection to huggingface.co, and name an encoder such as FacebookAI/roberta-base "
    "or FacebookAI/xlm-roberta-base, or a folder that save_pretrained wrote",
)
LEFT_OUT = Hint("its encoder ", "check the connection to huggingface.co, which it is fetched from")


class Transformer(nn.Module):
    """Gives the states of its top `layers` layers. Unless it is `exact`, `int8` may give them."""

    def __init__(self, model: Any, layers: int) -> None:
        super().__init__()
        if getattr(model, "pooler", None) is not None:
            model.pooler = None  # never used, and random in some checkpoints
        self.model = model
        self.width: int = model.config.hidden_size
        self.layers: int = min(layers, model.config.num_hidden_layers + 1)
        self.exact = True

    def __reduce__(self) -> tuple[Any, ...]:
        """A model that has run holds hooks that cannot be pickled, so a copy is built afresh."""
        weights = self.state_dict(keep_vars=True)
        arguments = self.model.config.to_dict(), self.layers, weights, self.training
        return _copy, arguments, {"exact": self.exact}

    def forward(self, windows: Tensor, mask: Tensor) -> Tensor:
        """[windows, subwords] to [windows, subwords, layers * width]."""
        if not self.exact and (bert := int8.compiled(self.model)):
            top = range(self.model.config.num_hidden_layers + 1)[-self.layers :]
            return int8.states(bert, windows, mask, top).flatten(2)
        return torch.cat(hidden_states(self.model, windows, mask)[-self.layers :], dim=-1)


def is_bert(model: Any) -> bool:
    """Whether a model is of BERT's family, whose states fit in fp16 and whose masks we can make."""
    return model.config.model_type in FAMILY and not model.config.is_decoder


def hidden_states(model: Any, windows: Tensor, mask: Tensor) -> tuple[Tensor, ...]:
    """The states of each layer, from 0 for the embeddings."""
    if windows.is_cpu:
        return model(
            input_ids=windows, attention_mask=mask, output_hidden_states=True
        ).hidden_states
    if is_bert(model):  # or the library waits for the device, to see whether there is padding
        mask = added_mask(mask)
    with sdpa_kernel(_ATTENTION):
        return model(
            input_ids=windows, attention_mask=mask, output_hidden_states=True
        ).hidden_states


def added_mask(mask: Tensor) -> Tensor:
    """A mask [windows, subwords] as what is added to the attention's scores."""
    return torch.where(mask[:, None, None] > 0, 0.0, -torch.inf)


def read_config(name: str, hint: Hint = _ENCODER) -> Any:
    """The config of a model on the hub or in a folder. It is quick, so it serves as a check."""
    return _fetched(name, hint, _config)


def download(name: str, depth: float, window: int, hint: Hint = _ENCODER) -> tuple[Any, Blueprint]:
    """The model's lower layers, from the local cache if it is there. None of its code is run."""
    return _fetched(name, hint, partial(_lower_layers, depth=depth, window=window))


def _fetched(name: str, hint: Hint, load: Callable[[Any, _Origin], Loaded]) -> Loaded:
    """What `load` makes of the first origin that works: a folder, the cache, and then the hub."""
    local = [_Origin(name, revision, local_files_only=True) for revision in revisions(name)]
    remote = [] if os.path.isdir(name) else [o._replace(local_files_only=False) for o in local]
    with quiet_library() as library:
        for origin in (*local, *remote):
            try:
                return load(library, origin)
            except Exception as error:  # the hub, the formats and the models each have their own
                reason = " ".join(str(error).split()).partition(". ")[0][:300]
                if not origin.local_files_only and not _is_not_found(error):
                    break  # another revision would only wait as long again
    raise InputError(f"{hint.setting}{name} cannot be used ({reason}); {hint.cure}")


def _is_not_found(error: BaseException | None) -> bool:
    while error and getattr(getattr(error, "response", None), "status_code", None) != 404:
        error = error.__cause__ or error.__context__
    return error is not None


def _config(library: Any, origin: _Origin) -> Any:
    config = origin.load(library.AutoConfig)
    if config.is_encoder_decoder:
        raise ValueError("it is an encoder-decoder")
    if getattr(config, "max_position_embeddings", 1) < 0:
        raise ValueError(f"a {config.model_type} model does not read text in windows, as BERT does")
    return config


def _lower_layers(
    library: Any, origin: _Origin, depth: float, window: int
) -> tuple[Any, Blueprint]:
    config = _config(library, origin)
    if not origin.local_files_only:
        logger.info("downloading %s from Hugging Face, once", origin.name)
    config.num_hidden_layers = math.ceil(depth * config.num_hidden_layers)
    if kinds := getattr(config, "layer_types", None):
        config.layer_types = kinds[: config.num_hidden_layers]
    tokenizer = origin.load(library.AutoTokenizer)
    if len(tokenizer) <= len(set(tokenizer.all_special_ids)):
        raise ValueError("it has no tokenizer")
    model, report = origin.load(
        library.AutoModel, config=config, dtype=torch.float32, output_loading_info=True
    )
    _check_weights(model, report, origin)
    serialized = for_single_words(tokenizer.backend_tokenizer.to_str())
    start, end = _first_id(tokenizer, "cls bos eos"), _first_id(tokenizer, "sep eos")
    if config.num_hidden_layers:
        _try_out(model, start, end)
    saved = json.loads(config.to_json_string(use_diff=False))
    saved.pop("_name_or_path", None)
    # RoBERTa's family keeps two positions for padding.
    window = min(window, getattr(config, "max_position_embeddings", window + 2) - 2)
    unknown = _first_id(tokenizer, "unk sep eos")
    return model, Blueprint(saved, window, start, end, unknown, serialized)


def _check_weights(model: Any, report: Mapping[str, Any], origin: _Origin) -> None:
    """`transformers` fills in random weights for those that it does not find."""
    if missing := sorted(key for key in report["missing_keys"] if not key.startswith("pooler.")):
        renamed = (key for key in sorted(report["unexpected_keys"]) if key.endswith(missing[0]))
        instead = "".join(f", and it has {key} instead" for key in islice(renamed, 1))
        raise ValueError(f"it lacks {len(missing)} weights, such as {missing[0]}{instead}")
    if is_unproven(origin.name, origin.revision):
        pin = PINS[origin.name]
        if not pin.matches(model.state_dict()[WITNESS].numpy()):
            raise ValueError(f"revision {pin.revision} is not to be had, and main differs from it")


@torch.no_grad()
def _try_out(model: Any, start: int, end: int) -> None:
    """Some kinds take other inputs, or give states of other shapes."""
    ids = torch.tensor([[start, end, end]])
    states = model(input_ids=ids, attention_mask=torch.ones_like(ids), output_hidden_states=True)
    shapes = {tuple(layer.shape) for layer in states.hidden_states}
    if shapes != {(1, 3, model.config.hidden_size)}:
        raise ValueError("its layers do not give one vector for each subword")


def rebuild(blueprint: Blueprint) -> Any:
    """The model with arbitrary weights, for a folder's to be loaded into. It needs no network."""
    return _from_config(blueprint.config)


def _from_config(config: Mapping[str, Any]) -> Any:
    with quiet_library() as library:
        from transformers.initialization import no_init_weights

        typed = library.AutoConfig.for_model(**config)
        with no_init_weights():
            return library.AutoModel.from_config(typed, dtype=torch.float32)


def _copy(
    config: Mapping[str, Any], layers: int, weights: Mapping[str, Tensor], training: bool
) -> Transformer:
    copy = Transformer(_from_config(config), layers)
    learns = {name: tensor.requires_grad for name, tensor in weights.items()}
    copy.load_state_dict(weights, assign=True)
    for name, parameter in copy.named_parameters():
        parameter.requires_grad_(learns[name])
    return copy.to(next(copy.parameters()).device).train(training)


def _first_id(tokenizer: Any, kinds: str) -> int:
    for kind in kinds.split():
        if (found := getattr(tokenizer, f"{kind}_token_id")) is not None:
            return found
    raise ValueError("its tokenizer has no mark for the ends of a sentence")


@contextmanager
def quiet_library() -> Iterator[Any]:
    """`transformers`, without its reports, such as of the layers that we leave out on purpose."""
    library = import_extra("transformers", _USER)
    hide_bars = library.logging.is_progress_bar_enabled() and not sys.stderr.isatty()
    if hide_bars:
        library.logging.disable_progress_bar()
    try:
        with errors_only("transformers", "huggingface_hub"):
            yield library
    finally:
        if hide_bars:
            library.logging.enable_progress_bar()
