"""Running the Triton back end with no GPU, and watching its memory for races.

The interpreter runs a program's threads in step, so a missing barrier changes none of its results.
"""

import os
from contextlib import contextmanager
from dataclasses import replace
from importlib.util import find_spec

import pytest
import torch

INTERPRETED = os.environ.get("TRITON_INTERPRET") == "1" and find_spec("triton") is not None
GPU = [pytest.mark.gpu, pytest.mark.skipif(not torch.cuda.is_available(), reason="no CUDA device")]
needs_interpreter = pytest.mark.skipif(not INTERPRETED, reason="no Triton, or it has a real GPU")
TRITON = pytest.param("triton", marks=needs_interpreter)


@contextmanager
def hurried():
    """Five times as fast: without checks for overflow, and patching each module only once."""
    if not INTERPRETED:
        yield
        return
    from triton.runtime import interpreter

    builder, call = interpreter.interpreter_builder, interpreter.InterpretedFunction.__call__
    patched = set()

    def quick(self, *arguments, **named):
        if self.fn.__module__ in patched:
            return self.rewrite()(*arguments, **named)
        patched.add(self.fn.__module__)
        return call(self, *arguments, **named)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(interpreter.InterpretedFunction, "__call__", quick)
        patch.setattr(builder, "options", replace(builder.options, sanitize_overflow=False))
        yield


def small_tiles(monkeypatch, tile=2):
    """So that short sentences go round the loops that long ones do."""
    from reorder.structs.chart import fused_search, fused_sums

    for module in (fused_search, fused_sums):
        monkeypatch.setattr(module, "TILE", type(module.TILE)(tile))


class Watch:
    """Lists the accesses that a GPU's threads could make in either order, or outside the arrays."""

    def __init__(self, monkeypatch, barriers=True):
        from triton.runtime.interpreter import interpreter_builder as builder

        from reorder.structs.chart import fused

        self.faults, self._read, self._written, self._arrays = set(), set(), set(), []

        def before(owner, name, note):
            own = getattr(owner, name)
            monkeypatch.setattr(owner, name, lambda *a, **k: note(*a) or own(*a, **k))

        before(builder, "create_masked_load", lambda where, mask, *_: self._load(where, mask))
        before(builder, "create_masked_store", lambda where, _, mask, *__: self._store(where, mask))
        before(builder, "create_barrier", lambda: self._barrier() if barriers else None)
        before(fused, "_launch", self._launch)

    def _launch(self, _, *arguments):
        self._barrier()
        arrays = filter(torch.is_tensor, arguments)
        self._arrays = [range(own.data_ptr(), own.data_ptr() + own.nbytes) for own in arrays]

    def _barrier(self):
        self._read, self._written = set(), set()

    def _addresses(self, where, mask):
        found = where.data[mask.data].tolist()
        if not all(any(address in array for array in self._arrays) for address in set(found)):
            self.faults.add("outside the arrays")
        return found

    def _load(self, where, mask):
        self._read.update(addresses := self._addresses(where, mask))
        if self._written.intersection(addresses):
            self.faults.add("read after write")

    def _store(self, where, mask):
        for address in self._addresses(where, mask):
            if address in self._read or address in self._written:
                self.faults.add("write after read or write")
            self._written.add(address)
