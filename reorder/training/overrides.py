"""Settings in Hydra's KEY=VALUE form: quoting them, composing them, and explaining their faults."""

import re
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from hydra import compose, initialize_config_module
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from reorder.core.errors import InputError
from reorder.core.extras import missing_extra
from reorder.training.settings import no_setting

_PATH_KEYS = (
    *("out", "corpora", "news", "teacher", "encoder.name", "distillation.cache"),
    *("data.train", "data.dev", "data.pretrain", "data.text", "data.exclude", "data.classes"),
    *("aligner.encoder", "aligner.cache", "corpus.source", "corpus.target", "corpus.links"),
    "corpus.trees",
)
_QUOTING = "write settings as key=value, and quote a value with odd characters: \"key='a,b'\""


def composed(
    name: str, settings: Iterable[str], values: Mapping[str, Any] | None = None
) -> DictConfig:
    """The config `conf/NAME.yaml`, with any `values` laid over it, and `settings` over those.

    It leaves a program's own Hydra as it was.
    """
    shared = GlobalHydra.instance()
    theirs, shared.hydra = shared.hydra, None
    try:
        with (
            explained(name),
            with_values(name, values) as primary,
            initialize_config_module("reorder.conf", version_base="1.3"),
        ):
            return compose(primary, [quote_path(setting) for setting in settings])
    finally:
        GlobalHydra.instance().hydra = theirs


@contextmanager
def with_values(name: str, values: Mapping[str, Any] | None) -> Iterator[str]:
    """For the block, the name of a config that is `conf/NAME.yaml` with `values` laid over it."""
    if not values:
        yield name
        return
    primary = f"{name}_{secrets.token_hex(8)}"
    ConfigStore.instance().store(primary, {"defaults": [name, "_self_"], **_literal(values)})
    try:
        yield primary
    finally:
        del ConfigStore.instance().repo[f"{primary}.yaml"]


def _literal(value: Any) -> Any:
    """Escape each `${` in a value's strings, which OmegaConf would take for an interpolation."""
    if isinstance(value, Mapping):
        return {key: _literal(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_literal, value))
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", value) if isinstance(value, str) else value


@contextmanager
def explained(command: str) -> Iterator[None]:
    """Put Hydra's errors in our terms."""
    try:
        yield
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(_explain(error, command)) from None


def quote_path(argument: str, sweep: bool = False) -> str:
    """Hydra's grammar refuses many characters that paths have, unless they are quoted."""
    key, _, value = argument.partition("=")
    if key not in _PATH_KEYS or value == "null" or value.startswith(("'", '"', "[", "choice(")):
        return argument
    if re.fullmatch(r"\{.*:.*\}", value):  # a corpus for each target
        return argument
    paths = value.split(",") if sweep and key != "out" else [value]
    return f"{key}=" + ",".join(path if path == "null" else quoted(path) for path in paths)


def quoted(text: str) -> str:
    """Quote text as a value that Hydra reads back as it is."""
    return "'" + re.sub(r"(\\*)('|$)", _escape_quote, text) + "'"


def _escape_quote(match: re.Match[str]) -> str:
    """Inside Hydra's quotes, backslashes are doubled only before a quote."""
    return match[1] * 2 + ("\\'" if match[2] else "")


def _explain(error: Exception, command: str) -> str:
    first = str(error).strip().splitlines()[0].rstrip(".")
    if isinstance(error, MissingConfigException):
        name = str(error.missing_cfg_file)
        if message := missing_extra(name, "this sweep"):
            return message
        if error.options:
            return f"there is no {name}; choose from {', '.join(error.options)}"
    if isinstance(error, OverrideParseException):
        return f"cannot read {error.override!r}; {_QUOTING}"
    if "Ambiguous value" in first:
        return f"{first}; add -m to train once for each value, or {_QUOTING}"
    if (section := _section_without_key(error)) is not None:
        return no_setting(*section, _listing(command))
    return f"{first}; {_listing(command)} lists the settings"


def _listing(command: str) -> str:
    return (
        "`reorder learn ... --settings`"
        if command.startswith("learn")
        else "`reorder train --help`"
    )


def _section_without_key(error: BaseException) -> tuple[str, list[str]] | None:
    """The key that an override got wrong, and the keys that its section does have."""
    cause: Any = error.__cause__
    section = getattr(cause, "parent_node", None)
    if "Could not override" not in str(error) or not hasattr(section, "keys"):
        return None
    return cause.full_key, [str(key) for key in section if key != "hydra"]  # type: ignore[union-attr]
