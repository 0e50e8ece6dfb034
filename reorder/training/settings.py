"""From Hydra's config to typed, checked settings."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, TypeVar, cast

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import ConfigKeyError, OmegaConfBaseException

from reorder.core.errors import InputError
from reorder.core.settings import check_range

Settings = TypeVar("Settings")

# The other top-level keys of `conf/train.yaml`.
_SECTIONS = (
    "data encoder model loss module trainer callbacks optimizer scheduler pretraining training "
    "init teacher distillation hydra"
)


@dataclass
class RunSettings:
    """The top-level keys of `conf/train.yaml`."""

    out: str
    overwrite: bool
    seed: int
    threads: int | None
    resume: bool = False
    logger: Any = None
    workers: int | None = None
    compact: bool = False
    guards: bool = True
    graphs: bool | None = None

    def __post_init__(self) -> None:
        check_range(self, "seed", 0, 2**32)
        check_range(self, "threads", 1)
        check_range(self, "workers", 0)


@dataclass
class OptimizerSettings:
    """The keys of the section `optimizer` that are ours; `conf/train.yaml` explains each."""

    weight_decay: float = 0.05
    averaging: float = 0.995
    heads_only: bool = False

    def __post_init__(self) -> None:
        check_range(self, "weight_decay", 0)
        check_range(self, "averaging", 0, 1)


@dataclass
class StageSettings:
    """The config sections `pretraining` and `training`; `conf/train.yaml` explains each field."""

    rate: float | None
    batch_size: int | None
    check_every: int | None
    patience: int
    max_epochs: int
    decay: bool = False

    def __post_init__(self) -> None:
        check_range(self, "batch_size check_every patience max_epochs", 1)
        check_range(self, "rate", 0)


def resolved(config: DictConfig | Mapping[str, Any], own: Sequence[str] = ()) -> dict[str, Any]:
    """The config as plain data, with nothing missing and nothing left to interpolate.

    A top-level key must be one of `train`'s or of the command's `own`. Any other is refused, unless
    a setting refers to it, as to `${corpora}`. Such a key has done its work, and is left out.
    """
    values: Any = config
    referred = set()
    if isinstance(config, DictConfig):
        written = OmegaConf.to_container(config)
        if missing := _missing(written):
            raise InputError(
                f"missing settings: {', '.join(sorted(missing))}; add each as key=value, as in "
                "data.train=STEM data.dev=STEM data.source=en data.target=ja out=DIR"
            )
        referred = set(re.findall(r"\$\{(?:[\w.]+:)?\.*(\w+)", str(written)))
        values = OmegaConf.to_container(config, resolve=True)
    known = [*RunSettings.__annotations__, *_SECTIONS.split(), *own]
    if unknown := values.keys() - {*known, *referred}:
        raise InputError(no_setting(min(unknown), known))
    return {key: value for key, value in values.items() if key in known}


def _missing(values: Any) -> list[str]:
    """OmegaConf's own search fails on a setting that refers to a missing one."""
    return [key for key, value in flat(values) if value == "???"]


def flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each setting under its dotted name."""
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def typed(schema: type[Settings], values: Any, section: str) -> Settings:
    """Read one section of the config into its dataclass."""
    prefix = f"{section}." if section else ""
    try:
        return cast(Settings, OmegaConf.to_object(OmegaConf.merge(schema, values)))
    except ConfigKeyError as error:
        known = list(getattr(error.object_type, "__dataclass_fields__", ()))
        raise InputError(no_setting(f"{prefix}{error.full_key}", known)) from None
    except OmegaConfBaseException as error:
        raise InputError(f"{prefix}{error.full_key}: {str(error).splitlines()[0]}") from None
    except InputError as error:
        raise InputError(f"{prefix}{error}") from None


def no_setting(key: str, known: list[str], listing: str = "`reorder train --help`") -> str:
    """The message for a misspelt setting; `known` has the names of its section, nearest first."""
    nearest = get_close_matches(key.rpartition(".")[2], known, 1)
    choices = ", ".join(dict.fromkeys([*nearest, *known]))
    return f"there is no setting {key}; choose from {choices}, or see {listing}"
