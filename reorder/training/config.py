"""From Hydra's config to typed, checked settings."""

from dataclasses import dataclass
from typing import Any, TypeVar, cast

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from reorder.core.errors import InputError
from reorder.core.settings import check_range

Settings = TypeVar("Settings")


@dataclass
class RunSettings:
    """The top-level keys of `conf/train.yaml`."""

    out: str
    overwrite: bool
    seed: int
    threads: int | None

    def __post_init__(self) -> None:
        check_range(self, "seed", 0, 2**32)
        check_range(self, "threads", 1)


@dataclass
class DataSettings:
    """The config group `data`; `conf/data/aligned.yaml` explains each field."""

    train: Any
    dev: Any
    pretrain: Any
    source: str
    target: str
    encoding: str
    skip_long: bool


@dataclass
class StageSettings:
    """The config sections `pretraining` and `training`; `conf/train.yaml` explains each field."""

    rate: float
    batch_size: int
    check_every: int | None
    patience: int
    max_epochs: int

    def __post_init__(self) -> None:
        check_range(self, "batch_size check_every patience max_epochs", 1)
        check_range(self, "rate", 0)


def typed(schema: type[Settings], values: Any, section: str) -> Settings:
    """Read one section of the config into its dataclass."""
    prefix = f"{section}." if section else ""
    try:
        return cast(Settings, OmegaConf.to_object(OmegaConf.merge(schema, values)))
    except OmegaConfBaseException as error:
        raise InputError(f"{prefix}{error.full_key}: {str(error).splitlines()[0]}") from None
    except InputError as error:
        raise InputError(f"{prefix}{error}") from None
