"""The link network's shipped weights, which can be named without importing torch."""

import hashlib
from importlib import resources


def shipped_weights() -> bytes:
    """The weights that `scripts/train_link_network.py` wrote."""
    return (resources.files("reorder.checkpoints") / "links" / "weights.safetensors").read_bytes()


def weights_digest() -> str:
    """A hash of the weights, so that links from other ones are not taken for theirs."""
    return hashlib.sha256(shipped_weights()).hexdigest()
