"""A RoBERTa or a LaBSE that is on this machine already, read without `transformers`.

Importing that and torch takes several times as long as all the rest of a large model's start.
Other models' tokenizers depend on the library's own code, so they are left to it.
"""

import json
import math
import os
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy import ndarray

from reorder.encoders.revisions import LABSE, PINS, WITNESS, is_unproven, revisions
from reorder.formats.stored.weights import views
from reorder.kernels.bert import compiles, weight_names
from reorder.text.pretrained_vocabulary import Blueprint

# The start, end and unknown marks, by family.
_MARKS = {"roberta": ("<s>", "</s>", "<unk>"), "bert": ("[CLS]", "[SEP]", "[UNK]")}


def read_cached(
    name: str, depth: float, window: int
) -> tuple[Blueprint, dict[str, ndarray]] | None:
    """What `transformer.download` gives, with the weights mapped from their file. Or None."""
    found = (_read(name, revision, depth, window) for revision in revisions(name))
    return next(filter(None, found), None)


def came_from_hub(name: str) -> bool:
    """Whether `name` is a model in the Hugging Face cache, and not a folder or a folder's label."""
    for revision in () if os.path.isdir(name) else revisions(name):
        with suppress(ImportError, OSError, ValueError):
            return _file(name, revision, "config.json").exists()
    return False


def _read(
    name: str, revision: str, depth: float, window: int
) -> tuple[Blueprint, dict[str, ndarray]] | None:
    try:
        config = json.loads(_file(name, revision, "config.json").read_bytes())
        family = config["model_type"]
        if not (family == "roberta" or name == LABSE) or not compiles(config):
            return None
        config["num_hidden_layers"] = math.ceil(depth * config["num_hidden_layers"])
        tokenizer = _file(name, revision, "tokenizer.json").read_text(encoding="utf-8")
        # Parsing all of it would take a quarter of a fast model's start.
        added, _ = json.JSONDecoder().raw_decode(tokenizer.partition('"added_tokens":')[2].lstrip())
        marks = {token["content"]: token["id"] for token in added}
        stored = views(np.memmap(_file(name, revision, "model.safetensors"), mode="c").data)
        stored = {key.removeprefix(f"{family}."): values for key, values in stored.items()}
        weights = {key: stored[key] for key in weight_names(config["num_hidden_layers"])}
        weights = {key: values.astype(np.float32, copy=False) for key, values in weights.items()}
        window = min(window, config["max_position_embeddings"] - 2)
        start, end, unknown = map(marks.__getitem__, _MARKS[family])
    except (ImportError, OSError, ValueError, LookupError, TypeError):
        return None  # the library fetches it, or says what is wrong
    if is_unproven(name, revision) and not PINS[name].matches(weights[WITNESS]):
        return None
    return Blueprint(config, window, start, end, unknown, tokenizer), weights


def _file(name: str, revision: str, file: str) -> Path:
    if os.path.isdir(name):
        return Path(name, file)
    from huggingface_hub import try_to_load_from_cache  # late, because it comes with the extra

    if not isinstance(found := try_to_load_from_cache(name, file, revision=revision), str):
        raise FileNotFoundError(file)
    return Path(found)
