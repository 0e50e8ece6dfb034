"""`reorder`: choose a command, and turn a user's mistake into one message and status 2."""

import argparse
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from reorder import __version__
from reorder.cli.process import command_process
from reorder.core.errors import InputError

# Each is a module of this package, imported only when it is chosen.
_COMMANDS = {
    "apply": "reorder text or CoNLL-U with a model",
    "augment": "make training data: reordered copies, with translated words",
    "models": "list the built-in models, with their scores",
    "learn": "learn a model from raw parallel text",
    "distill": "make a fast model from a slow one and plain text",
    "evaluate": "score word orders against word alignments",
    "train": "train a model on word-aligned text",
    "align": "link the words of a parallel text",
    "tokenize": "split raw text into words",
    "export": "write a model as one TorchScript or ONNX file that needs nothing of reorder",
    "oracle": "put the source into the order that its links ask for",
    "trees": "write the binary trees that STIR induces from the links",
    "restructure": "write head-restructured trees, or their tags in target order",
    "rescore": "add an orientation model's four features to an n-best list, and rerank it",
    "entropy": "measure how freely the target language orders the source's heads and dependents",
    "compile": "compile what some models need now, as for a container image",
    "backends": "check and time the chart's back ends on this machine",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def parse(arguments: list[str]) -> argparse.Namespace:
    """A command line's flags, with its command as `run`."""
    parser = _Parser(
        prog="reorder",
        description="Put a sentence's words into another language's order.",
        epilog="Try: echo 'She bought a book in Kyoto .' | reorder apply",
    )
    parser.add_argument("--version", action="version", version=f"reorder {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name == arguments[0]:
            module = import_module(f"reorder.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
            # Intermixed, so that files may stand before, between and after the flags.
            return command.parse_intermixed_args(arguments[1:])
    return parser.parse_args(arguments)  # help, the version or a mistake


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status. By default it is the process's own."""
    try:
        with command_process(exits=argv is None):
            return _run(list(sys.argv[1:] if argv is None else argv) or ["--help"])
    except KeyboardInterrupt:
        return 130


def _run(arguments: list[str]) -> int:
    logger = logging.getLogger("reorder")
    handler, level = logging.StreamHandler(sys.stderr), logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        if arguments[0] == "train":  # its arguments are Hydra's to parse
            import_module("reorder.cli.train").run(arguments[1:])
        else:
            options = parse(arguments)
            options.run(options)
        if sys.stdout is not None:
            sys.stdout.flush()
    except InputError as error:
        print(f"reorder: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        # Python flushes standard output again as it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
    return 0
