"""Packages that not everyone needs, and what to say when one is missing."""

import shlex
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from reorder.core.errors import InputError

# What to import, and what to install for it. `pyproject.toml` groups the same into extras.
_REQUIREMENTS = {
    # An install that is only for applying leaves these out.
    "torch": "torch>=2.10,<3" if sys.version_info >= (3, 14) else "torch>=2.7,<3",
    "pytorch_lightning": "pytorch-lightning>=2.6,<3",
    **dict.fromkeys(("hydra", "omegaconf"), "hydra-core>=1.3.2,<1.4"),
    "transformers": "transformers>=5,<6",
    "tokenizers": "transformers>=5,<6",
    "huggingface_hub": "huggingface-hub",
    "eflomal": "eflomal",
    "fugashi": "fugashi unidic-lite",
    "unidic_lite": "fugashi unidic-lite",
    "rjieba": "rjieba",
    "pythainlp": "pythainlp",
    "icu4py.breakers": "icu4py",
    "onnx": "onnx",
    "onnxruntime": "onnxruntime",
    "onnxscript": "onnxscript",
    **dict.fromkeys(("pyarrow", "pyarrow.parquet"), "pyarrow"),
    "tensorboard": "tensorboard",
    "hydra/launcher/joblib": "hydra-joblib-launcher",
    "hydra/launcher/submitit_local": "hydra-submitit-launcher",
    "hydra/launcher/submitit_slurm": "hydra-submitit-launcher",
    "hydra/sweeper/optuna": "hydra-optuna-sweeper",
}
TRAINING = ("torch", "pytorch_lightning", "hydra")


def pip_install(arguments: str) -> str:
    """The command that installs into this interpreter's environment."""
    return f"{shlex.quote(sys.executable)} -m pip install {arguments}"


def missing_extra(name: str, user: str) -> str | None:
    """The message for a missing module or Hydra plugin; None if `name` is no optional one."""
    return _cure([name], user) if name in _REQUIREMENTS else None


def is_installed(name: str) -> bool:
    """Whether the module `name` can be imported. It is not imported to find out."""
    return bool(sys.modules[name] if name in sys.modules else find_spec(name))


def require(user: str, *names: str) -> None:
    """Refuse unless the modules `names` are installed. Messages call the feature `user`."""
    if missing := [name for name in names if not is_installed(name)]:
        raise InputError(_cure(missing, user))


def import_extra(name: str, user: str) -> Any:
    """The optional module `name`, for the feature that messages call `user`."""
    try:
        return import_module(name)
    except ModuleNotFoundError:
        raise InputError(missing_extra(name, user)) from None


def _cure(names: list[str], user: str) -> str:
    packages = dict.fromkeys(package for name in names for package in _REQUIREMENTS[name].split())
    command = pip_install(" ".join(f"'{package}'" for package in packages))
    what = "a package that is" if len(names) == 1 else "packages that are"
    return f"{user} needs {what} not installed; run: {command}"
