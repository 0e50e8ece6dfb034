"""Getting a transformer and its tokenizer from Hugging Face, and back from a model folder.

This is the only module that calls `transformers`.
"""

import json
import logging
import math
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

from reorder.core.errors import InputError
from reorder.core.extras import import_extra
from reorder.encoders import int8
from reorder.text.pretrained_vocabulary import Blueprint
from reorder.text.single_words import for_single_words

_USER = "a pretrained encoder"


class Hint(NamedTuple):
    """For the message about a model that cannot be had: what goes before its name, and the cure."""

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
        output = self.model(input_ids=windows, attention_mask=mask, output_hidden_states=True)
        return torch.cat(output.hidden_states[-self.layers :], dim=-1)


def read_config(name: str, hint: Hint = _ENCODER) -> Any:
    """The config of a model on the hub or in a folder. It is quick, so it serves as a check."""
    with _fetching(name, hint) as library:
        config = library.AutoConfig.from_pretrained(name, trust_remote_code=False)
        if config.is_encoder_decoder:
            raise ValueError("it is an encoder-decoder")
        if getattr(config, "max_position_embeddings", 1) < 0:
            raise ValueError(
                f"a {config.model_type} model does not read text in windows, as BERT does"
            )
    return config


def download(name: str, depth: float, window: int, hint: Hint = _ENCODER) -> tuple[Any, Blueprint]:
    """The model's lower layers. No code that comes with it is run."""
    config = read_config(name, hint)
    with _fetching(name, hint) as library:
        config.num_hidden_layers = math.ceil(depth * config.num_hidden_layers)
        if kinds := getattr(config, "layer_types", None):
            config.layer_types = kinds[: config.num_hidden_layers]
        tokenizer = library.AutoTokenizer.from_pretrained(name, trust_remote_code=False)
        if len(tokenizer) <= len(set(tokenizer.all_special_ids)):
            raise ValueError("it has no tokenizer")
        model = library.AutoModel.from_pretrained(
            name, config=config, dtype=torch.float32, trust_remote_code=False
        )
        serialized = for_single_words(tokenizer.backend_tokenizer.to_str())
        start, end = _first_id(tokenizer, "cls bos eos"), _first_id(tokenizer, "sep eos")
        _try_out(model, start, end)
    saved = json.loads(config.to_json_string(use_diff=False))
    saved.pop("_name_or_path", None)
    # RoBERTa's family keeps two positions for padding.
    window = min(window, getattr(config, "max_position_embeddings", window + 2) - 2)
    unknown = _first_id(tokenizer, "unk sep eos")
    return model, Blueprint(saved, window, start, end, unknown, serialized)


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
def _fetching(name: str, hint: Hint) -> Iterator[Any]:
    with quiet_library() as library:
        try:
            yield library
        except Exception as error:  # the hub, the file formats and the models each have their own
            reason = " ".join(str(error).split()).partition(". ")[0][:200]
            raise InputError(
                f"{hint.setting}{name} cannot be used ({reason}); {hint.cure}"
            ) from None


@contextmanager
def quiet_library() -> Iterator[Any]:
    """`transformers`, without its reports, such as of the layers that we leave out on purpose."""
    library = import_extra("transformers", _USER)
    loggers = [logging.getLogger(name) for name in ("transformers", "huggingface_hub")]
    levels = [logger.level for logger in loggers]
    hide_bars = library.logging.is_progress_bar_enabled() and not sys.stderr.isatty()
    for logger in loggers:
        logger.setLevel(logging.ERROR)
    if hide_bars:
        library.logging.disable_progress_bar()
    try:
        yield library
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
        if hide_bars:
            library.logging.enable_progress_bar()
