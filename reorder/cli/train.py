"""`reorder train`: Hydra's command line, with its errors put in our terms."""

import logging
import os
import re
import sys
import warnings
from pathlib import Path
from typing import Any

from reorder.core.errors import InputError

_PATH_KEYS = ("out", "corpora", "data.train", "data.dev", "data.pretrain")
_QUOTING = "write settings as key=value, and quote a value with odd characters: \"key='a,b'\""


class _Refusal(BaseException):
    """Carries a user's mistake past Hydra, which prints a line of its own for any `Exception`."""


def run(arguments: list[str]) -> None:
    """Compose the config from `arguments` and train once, or once for each point of a sweep."""
    import hydra
    from hydra.errors import HydraException
    from omegaconf.errors import OmegaConfBaseException

    sweep = bool({"-m", "--multirun"} & set(arguments))
    saved = sys.argv, os.environ.copy()
    sys.argv = ["reorder train", *(_quote_path(argument, sweep) for argument in arguments)]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # raise, instead of printing and exiting with status 1
    try:
        hydra.main("pkg://reorder.conf", "train", version_base="1.3")(_job)()
    except _Refusal as refusal:
        raise InputError(str(refusal)) from None
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(_explain(error)) from None
    finally:
        sys.argv = saved[0]
        os.environ.clear()
        os.environ.update(saved[1])


def _job(config: Any) -> float:
    from hydra.core.hydra_config import HydraConfig
    from hydra.types import RunMode
    from tqdm.contrib.logging import logging_redirect_tqdm

    from reorder.training.run import train

    hydra = HydraConfig.get()
    if hydra.mode == RunMode.MULTIRUN:
        config.out = str(Path(hydra.runtime.output_dir))
    # Lightning's notices are about choices that it leaves to us, not to the user.
    logging.getLogger("pytorch_lightning").setLevel(logging.ERROR)
    # The redirection puts log lines above the progress bar instead of into it.
    with warnings.catch_warnings(), logging_redirect_tqdm([logging.getLogger("reorder")]):
        warnings.filterwarnings("ignore", module=r"pytorch_lightning|lightning_fabric")
        try:
            return float(train(config)["frs"])
        except InputError as error:
            raise _Refusal(error) from None


def _quote_path(argument: str, sweep: bool) -> str:
    """Hydra's grammar refuses many characters that paths have, unless they are quoted."""
    key, _, value = argument.partition("=")
    if key not in _PATH_KEYS or value == "null" or value.startswith(("'", '"', "[")):
        return argument
    paths = value.split(",") if sweep and key != "out" else [value]
    escaped = (re.sub(r"(\\*)('|$)", _escape_quote, path) for path in paths)
    return f"{key}=" + ",".join(path if path == "null" else f"'{path}'" for path in escaped)


def _escape_quote(match: re.Match[str]) -> str:
    """Inside Hydra's quotes, backslashes are doubled only before a quote."""
    return match[1] * 2 + ("\\'" if match[2] else "")


def _explain(error: Exception) -> str:
    from hydra.errors import MissingConfigException, OverrideParseException

    first = str(error).strip().splitlines()[0].rstrip(".")
    if isinstance(error, MissingConfigException) and error.options:
        return f"there is no {error.missing_cfg_file}; choose from {', '.join(error.options)}"
    if isinstance(error, OverrideParseException):
        return f"cannot read {error.override!r}; {_QUOTING}"
    if "Ambiguous value" in first:
        return f"{first}; add -m to train once for each value, or {_QUOTING}"
    return f"{first}; `reorder train --help` lists the settings"
