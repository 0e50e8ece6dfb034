"""The parts of a run that a config names by `_target_`, any of which may be a user's class."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from hydra.errors import InstantiationException
from hydra.utils import instantiate
from lightning_fabric.utilities.exceptions import MisconfigurationException
from pytorch_lightning.callbacks import Callback
from pytorch_lightning.loggers import CSVLogger, Logger, TensorBoardLogger

from reorder.core.errors import InputError
from reorder.core.extras import import_extra
from reorder.core.settings import imported
from reorder.encoders.interface import Encoder
from reorder.training.settings import no_setting

TARGET = "_target_"
_HYDRAS_OWN = (TARGET, "_args_", "_convert_", "_partial_", "_recursive_")
_ARGUMENT_ERRORS = (
    InstantiationException,
    MisconfigurationException,
    ImportError,
    TypeError,
    ValueError,
)


def factory(key: str, section: Mapping[str, Any], ours: Mapping[str, Any] = {}) -> partial[Any]:
    """The class that the section `key` names, with the section's other keys as its arguments.

    `ours` are the defaults of the class that it replaces. One that is still in the section is
    passed on only if the new class names it. Any other key that the class does not take is refused.
    """
    if not isinstance(section, Mapping) or not section.get(TARGET):
        raise InputError(f"{key} names no class; add ++{key}.{TARGET}=MODULE.CLASS")
    kind = imported(f"{key}.{TARGET}", section[TARGET])
    is_encoder = isinstance(kind, type) and issubclass(kind, Encoder)
    parameters = (kind.signature() if is_encoder else inspect.signature(kind)).parameters
    takes_any = any(one.kind is one.VAR_KEYWORD for one in parameters.values())
    arguments = {}
    for name, value in section.items():
        is_left_over = name in ours and value == ours[name]
        if name in (*parameters, *_HYDRAS_OWN) or (takes_any and not is_left_over):
            arguments[name] = value
        elif name in ours and not is_left_over:
            raise InputError(f"{section[TARGET]} takes no {name}; leave it out with ~{key}.{name}")
        elif not is_left_over:
            raise InputError(no_setting(f"{key}.{name}", list(parameters), section[TARGET]))
    return made(key, partial(instantiate, arguments, _partial_=True, _convert_="all"))


def made(key: str, make: Callable[[], Any]) -> Any:
    """What `make` gives. An error of its arguments is a mistake in the section `key`."""
    try:
        return make()
    except _ARGUMENT_ERRORS as error:
        raise InputError(f"{key}: {' '.join(str(error).split())}") from None


def callbacks_of(section: Any, key: str = "callbacks") -> list[Callback]:
    """The callbacks of a section that has one, a list of them, or some by name."""
    callbacks = [made(name, factory(name, part)) for name, part in _parts(key, section)]
    for callback in callbacks:
        if not isinstance(callback, Callback):
            raise InputError(f"{key}: {type(callback).__name__} is no pytorch_lightning.Callback")
    return callbacks


def loggers_of(section: Any, out: Path, stage: str, key: str = "logger") -> list[Logger]:
    """The loggers of a section. "csv" and "tensorboard" name two that write into `out`."""
    loggers: list[Logger] = []
    for name, part in _parts(key, section):
        if part == "csv":
            loggers.append(CSVLogger(out / "logs", stage))
        elif part == "tensorboard":
            import_extra("tensorboard", "logger=tensorboard")
            loggers.append(TensorBoardLogger(out / "tensorboard", stage, default_hp_metric=False))
        elif isinstance(part, Mapping):
            loggers.append(made(name, factory(name, part)))
        else:
            raise InputError(
                f"{name} cannot be {part!r}; choose from csv, tensorboard, or name any of "
                f"Lightning's with ++{name}.{TARGET}=CLASS"
            )
    return loggers


def _parts(key: str, section: Any) -> list[tuple[str, Any]]:
    if isinstance(section, Mapping) and TARGET not in section:
        return [(f"{key}.{name}", part) for name, part in section.items() if part is not None]
    return [(key, part) for part in (section if isinstance(section, list) else [section]) if part]
