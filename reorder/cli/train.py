"""`reorder train`: Hydra's command line, with its errors put in our terms."""

import logging
import os
import re
import secrets
import sys
import warnings
from pathlib import Path
from typing import Any, ClassVar

from reorder.core.errors import InputError
from reorder.core.extras import missing_extra

_PATH_KEYS = (
    *("out", "corpora", "news", "teacher", "encoder.name", "distillation.cache"),
    *("data.train", "data.dev", "data.pretrain", "data.text", "data.exclude", "data.classes"),
)
_MULTIRUN = ("-m", "--multirun")
_QUOTING = "write settings as key=value, and quote a value with odd characters: \"key='a,b'\""


class _Refusal(BaseException):
    """Carries a user's mistake past Hydra, which prints a line of its own for any `Exception`."""


class SweepStart:
    """The Hydra callback that `conf/train.yaml` names: the only way to learn a sweep's folder."""

    folders: ClassVar[list[Path]] = []

    def on_multirun_start(self, config: Any, **_: Any) -> None:
        """Check the folder before Hydra writes to it."""
        from reorder.training.sweep import check_sweep_folder

        if "out" not in config:
            raise _Refusal("missing settings: out; add out=DIR")
        folder = Path(str(config.hydra.sweep.dir))
        try:
            if not config.resume and not config.overwrite:
                check_sweep_folder(folder)
            folder.mkdir(parents=True, exist_ok=True)
        except InputError as error:
            raise _Refusal(error) from None
        except OSError as error:
            raise _Refusal(f"out={folder}: {error.strerror}; name a writable folder") from None
        self.folders.append(folder)

    def _ignore(self, **_: Any) -> None:
        pass

    on_multirun_end = on_run_start = on_run_end = on_job_start = on_job_end = _ignore


def run(arguments: list[str]) -> None:
    """Compose the config from `arguments` and train once, or once for each point of a sweep."""
    import hydra
    from hydra.errors import HydraException
    from omegaconf.errors import OmegaConfBaseException

    from reorder.training.sweep import report

    many = any(one in _MULTIRUN or one.startswith("sweep=") for one in arguments)
    # Hydra takes no setting after a flag that stands among them.
    arguments = sorted(arguments, key=lambda argument: argument not in _MULTIRUN)
    logging.getLogger("optuna.storages").setLevel(logging.WARNING)
    saved = sys.argv, os.environ.copy()
    sys.argv = ["reorder train", *(_quote_path(argument, many) for argument in arguments)]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # raise, instead of printing and exiting with status 1
    sweep = secrets.token_hex(8)

    def job(config: Any) -> float:
        return _job(config, sweep)

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"optuna|hydra_plugins|sqlalchemy")
            hydra.main("pkg://reorder.conf", "train", version_base="1.3")(job)()
    except _Refusal as refusal:
        raise InputError(str(refusal)) from None
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(_explain(error)) from None
    except Exception as error:
        if not type(error).__module__.startswith(("submitit", "joblib")):
            raise
        first = str(error).strip().partition("\n")[0]
        raise InputError(f"the launcher failed ({first}); add resume=true to go on") from None
    finally:
        sys.argv = saved[0]
        os.environ.clear()
        os.environ.update(saved[1])
        while SweepStart.folders:  # also after Ctrl-C, for the runs that did finish
            report(SweepStart.folders.pop(), sweep, complete=sys.exception() is None)


def _job(config: Any, sweep: str) -> float:
    from hydra.core.hydra_config import HydraConfig
    from hydra.types import RunMode

    hydra = HydraConfig.get()
    try:
        if hydra.mode != RunMode.MULTIRUN:
            from reorder.training.run import train

            return float(train(config).get("frs", 0.0))
        from reorder.training.sweep import run_job

        config.out = str(Path(hydra.runtime.output_dir))
        # When one of joblib's workers dies, it ends all the others.
        apart = "joblib" in hydra.launcher._target_
        return run_job(config, hydra.overrides.task, sweep, apart)
    except InputError as error:
        raise _Refusal(error) from None


def _quote_path(argument: str, sweep: bool) -> str:
    """Hydra's grammar refuses many characters that paths have, unless they are quoted."""
    key, _, value = argument.partition("=")
    if key not in _PATH_KEYS or value == "null" or value.startswith(("'", '"', "[", "choice(")):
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
        from reorder.training.config import no_setting

        return no_setting(*section)
    return f"{first}; `reorder train --help` lists the settings"


def _section_without_key(error: BaseException) -> tuple[str, list[str]] | None:
    """The key that an override got wrong, and the keys that its section does have."""
    cause: Any = error.__cause__
    section = getattr(cause, "parent_node", None)
    if "Could not override" not in str(error) or not hasattr(section, "keys"):
        return None
    return cause.full_key, [str(key) for key in section if key != "hydra"]  # type: ignore[union-attr]
