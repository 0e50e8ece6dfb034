"""Hydra's command line, for `train` and `learn`, with its errors put in our terms."""

import argparse
import logging
import os
import secrets
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pkgutil import resolve_name
from typing import Any

from reorder.cli.process import look_for_modules_in
from reorder.core.errors import InputError
from reorder.core.extras import TRAINING, require

_MULTIRUN = ("-m", "--multirun")


def launch(
    run: str, name: str, arguments: list[str], values: Mapping[str, Any] | None = None
) -> None:
    """Call the function `run` on the config `name`, with `values` and `arguments` laid over it.

    In a sweep it is called for each point, perhaps in another process, which imports it by name.
    """
    command = f"reorder {name.partition('_')[0]}"
    require(command, *TRAINING)
    import hydra

    from reorder.training.overrides import explained, quote_path, with_values
    from reorder.training.sweep import Refusal, SweepFolder, finish

    many = any(word in _MULTIRUN or word.startswith("sweep=") for word in arguments)
    # Hydra takes no setting after a flag that stands among them.
    arguments = sorted(arguments, key=lambda argument: argument not in _MULTIRUN)
    logging.getLogger("optuna.storages").setLevel(logging.WARNING)
    saved = sys.argv, os.environ.copy()
    sys.argv = [command, *(quote_path(argument, many) for argument in arguments)]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # raise, instead of printing and exiting with status 1
    sweep = secrets.token_hex(8)

    def job(config: Any) -> float:
        return _job(run, config, sweep)

    try:
        with (
            warnings.catch_warnings(),
            explained(name),
            _lazy_help(),
            with_values(name, values) as primary,
        ):
            warnings.filterwarnings("ignore", module=r"optuna|hydra_plugins|sqlalchemy")
            hydra.main("pkg://reorder.conf", primary, version_base="1.3")(job)()
    except Refusal as refusal:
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
        while SweepFolder.started:  # also after Ctrl-C, for the runs that did finish
            finish(SweepFolder.started.pop(), sweep, complete=sys.exception() is None)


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


def _job(run: str, config: Any, sweep: str) -> float:
    from hydra.core.hydra_config import HydraConfig
    from hydra.types import RunMode

    from reorder.training.sweep import Refusal, run_job

    hydra = HydraConfig.get()
    if "_target_" in str(config):
        sources = hydra.runtime.config_sources
        folders = [source.path for source in sources if source.schema == "file"]
        look_for_modules_in([hydra.runtime.cwd, *folders])
    function = resolve_name(run)
    try:
        if hydra.mode == RunMode.MULTIRUN:
            return run_job(function, config, hydra, sweep)
        return float(function(config).get("frs", 0.0))
    except InputError as error:
        raise Refusal(error) from None
