"""Hydra's command line, for `train` and `learn`, with its errors put in our terms."""

import argparse
import logging
import os
import secrets
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

from reorder.core.errors import InputError
from reorder.core.extras import TRAINING, require
from reorder.training.entry_points import entry_point

_MULTIRUN = ("-m", "--multirun")


class _Refusal(BaseException):
    """Carries a user's mistake past Hydra, which prints a line of its own for any `Exception`."""


class SweepStart:
    """The Hydra callback that `conf/train.yaml` names: the only way to learn a sweep's folder."""

    folders: ClassVar[list[Path]] = []

    def on_multirun_start(self, config: Any, **_: Any) -> None:
        """Check the folder before Hydra writes to it."""
        from reorder.training.slurm import requeued
        from reorder.training.sweep import check_sweep_folder

        if "out" not in config:
            raise _Refusal("missing settings: out; add out=DIR")
        folder = Path(str(config.hydra.sweep.dir))
        try:
            if not (config.resume or config.overwrite or requeued()):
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


def launch(name: str, arguments: list[str], values: Mapping[str, Any] | None = None) -> None:
    """Run the config `name` with `values` and `arguments`: once, or for each point of a sweep."""
    command = f"reorder {name.partition('_')[0]}"
    require(command, *TRAINING)
    import hydra

    from reorder.training.overrides import explained, quote_path, with_values
    from reorder.training.sweep import report

    many = any(word in _MULTIRUN or word.startswith("sweep=") for word in arguments)
    # Hydra takes no setting after a flag that stands among them.
    arguments = sorted(arguments, key=lambda argument: argument not in _MULTIRUN)
    logging.getLogger("optuna.storages").setLevel(logging.WARNING)
    saved = sys.argv, os.environ.copy()
    sys.argv = [command, *(quote_path(argument, many) for argument in arguments)]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # raise, instead of printing and exiting with status 1
    sweep = secrets.token_hex(8)

    def job(config: Any) -> float:
        return _job(name, config, sweep)

    try:
        with (
            warnings.catch_warnings(),
            explained(name),
            _lazy_help(),
            with_values(name, values) as primary,
        ):
            warnings.filterwarnings("ignore", module=r"optuna|hydra_plugins|sqlalchemy")
            hydra.main("pkg://reorder.conf", primary, version_base="1.3")(job)()
    except _Refusal as refusal:
        raise InputError(str(refusal)) from None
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


@contextmanager
def _lazy_help() -> Iterator[None]:
    """Python 3.14's argparse refuses help that is no string, and Hydra 1.3 has such a flag."""
    parser: Any = argparse.ArgumentParser
    add_argument = parser.add_argument

    def with_text(*arguments: Any, **options: Any) -> Any:
        if not isinstance(options.get("help"), str | None):
            options["help"] = repr(options["help"])
        return add_argument(*arguments, **options)

    parser.add_argument = with_text
    try:
        yield
    finally:
        del parser.add_argument  # it inherits its own


def _job(name: str, config: Any, sweep: str) -> float:
    from hydra.core.hydra_config import HydraConfig
    from hydra.types import RunMode

    hydra = HydraConfig.get()
    try:
        if hydra.mode != RunMode.MULTIRUN:
            return float(entry_point(name)(config).get("frs", 0.0))
        from reorder.training.sweep import run_job

        config.out = str(Path(hydra.runtime.output_dir))
        # When one of joblib's workers dies, it ends all the others.
        apart = "joblib" in hydra.launcher._target_
        return run_job(config, hydra.overrides.task, sweep, apart, name)
    except InputError as error:
        raise _Refusal(error) from None
