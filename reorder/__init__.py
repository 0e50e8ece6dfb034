"""Put a sentence's words into another language's order.

    >>> import reorder
    >>> reorder.load("en-ja").reorder(["She bought a book in Kyoto ."])[0].text
    'She Kyoto in book a bought .'

Each call is imported when it is first used, so that `import reorder` is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from reorder.core.errors import InputError
from reorder.core.permutation import Reordering

if TYPE_CHECKING:
    from reorder.pipeline.align import align
    from reorder.pipeline.apply import apply
    from reorder.pipeline.apply_batch import apply_batch
    from reorder.pipeline.augment import augment
    from reorder.pipeline.check_backends import check_backends
    from reorder.pipeline.compile_kernels import compile_kernels
    from reorder.pipeline.dictionary import learn_dictionary, read_dictionary, write_dictionary
    from reorder.pipeline.distill import distill
    from reorder.pipeline.entropy import entropy
    from reorder.pipeline.evaluate import evaluate
    from reorder.pipeline.export import export_model
    from reorder.pipeline.learn import learn
    from reorder.pipeline.list_models import list_models
    from reorder.pipeline.load import DEFAULT_MODEL, load
    from reorder.pipeline.oracle import oracle
    from reorder.pipeline.read import constrain, read, read_links
    from reorder.pipeline.rescore import rescore
    from reorder.pipeline.restructure import restructure
    from reorder.pipeline.symmetrize import symmetrize
    from reorder.pipeline.tokenize import tokenize
    from reorder.pipeline.train import train
    from reorder.pipeline.trees import trees
    from reorder.pipeline.write import write
    from reorder.runtime.model import Model

__version__ = "0.2.0"
__all__ = [
    "DEFAULT_MODEL", "InputError", "Model", "Reordering", "__version__", "align", "apply",
    "apply_batch", "augment", "check_backends", "compile_kernels", "constrain", "distill",
    "entropy", "evaluate", "export_model", "learn", "learn_dictionary", "list_models", "load",
    "oracle", "read", "read_dictionary", "read_links", "rescore", "restructure", "symmetrize",
    "tokenize", "train", "trees", "write", "write_dictionary",
]  # fmt: skip

# Any other name is in the module of `pipeline` that has the same name.
_MODULES = {
    "DEFAULT_MODEL": "pipeline.load",
    "Model": "runtime.model",
    "constrain": "pipeline.read",
    "export_model": "pipeline.export",
    "learn_dictionary": "pipeline.dictionary",
    "read_dictionary": "pipeline.dictionary",
    "read_links": "pipeline.read",
    "write_dictionary": "pipeline.dictionary",
}

if not TYPE_CHECKING:  # a type checker would take any misspelt name for one of these

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'reorder' has no attribute {name!r}")
        return getattr(import_module(f"reorder.{_MODULES.get(name, f'pipeline.{name}')}"), name)


def __dir__() -> list[str]:
    return __all__


def _as_html(reordering: Reordering) -> str:
    from reorder.formats.drawing import as_html

    return as_html(reordering)


Reordering.html_renderer = _as_html
