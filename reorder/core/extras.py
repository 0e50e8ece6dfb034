"""Packages that not everyone needs, and what to say when one is missing."""

import shlex
import sys
from importlib import import_module
from typing import Any

from reorder.core.errors import InputError

# What to import, and what to install for it. `pyproject.toml` groups the same into extras.
_REQUIREMENTS = {
    "transformers": "transformers>=5,<6",
    "tokenizers": "transformers>=5,<6",
    "eflomal": "eflomal",
    "fugashi": "fugashi unidic-lite",
    "unidic_lite": "fugashi unidic-lite",
    "rjieba": "rjieba",
    "pythainlp": "pythainlp",
    **dict.fromkeys(("onnx", "onnxruntime", "onnxscript"), "onnx onnxruntime onnxscript"),
    "tensorboard": "tensorboard",
    "hydra/launcher/joblib": "hydra-joblib-launcher",
    "hydra/launcher/submitit_local": "hydra-submitit-launcher",
    "hydra/launcher/submitit_slurm": "hydra-submitit-launcher",
    "hydra/sweeper/optuna": "hydra-optuna-sweeper",
}


def pip_install(arguments: str) -> str:
    """The command that installs into this interpreter's environment."""
    return f"{shlex.quote(sys.executable)} -m pip install {arguments}"


def missing_extra(name: str, user: str) -> str | None:
    """The message for a missing module or Hydra plugin; None if `name` is no optional one."""
    wanted = _REQUIREMENTS.get(name)
    packages = " ".join(f"'{package}'" for package in (wanted or "").split())
    return wanted and f"{user} needs a package that is not installed; run: {pip_install(packages)}"


def import_extra(name: str, user: str) -> Any:
    """The optional module `name`, for the feature that messages call `user`."""
    try:
        return import_module(name)
    except ModuleNotFoundError:
        raise InputError(missing_extra(name, user)) from None
