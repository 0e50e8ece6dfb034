"""Each kernel here is defined anew, as it is in a new process, over the same files."""

import errno
import importlib
import logging
import os
import random
import subprocess
import sys

import pytest
from numba.core import caching

from reorder.structs import kernel_cache

SOURCE = "from reorder.structs.jit import kernel\n@kernel\ndef scale(x):\n    return {} * x\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Gives the kernel's result, and whether its code came from the cache."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "scaling.py").write_text(SOURCE.format(2))
    monkeypatch.syspath_prepend(tmp_path)

    def call(value=21):
        sys.modules.pop("scaling", None)
        scale = importlib.import_module("scaling").scale
        return scale(value), bool(scale.stats.cache_hits)

    yield call
    del sys.modules["scaling"]


DAMAGES = {
    "empty": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: content[:200] + bytes(300) + content[500:],
    "noise": lambda content: random.Random(0).randbytes(len(content)),
}


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_file_is_compiled_again_and_mended(run, tmp_path, ending, damage):
    assert run() == (42, False)
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(DAMAGES[damage](file.read_bytes()))
    assert [run(), run()] == [(42, False), (42, True)]


def test_compiling_is_announced_and_new_file_times_do_not_cause_it(run, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    for cached in (False, True):
        kernel_cache._announce_compiling.cache_clear()
        assert run() == (42, cached)
        assert caplog.text.count("compiling") == 1
        os.utime(tmp_path / "scaling.py", (1e9, 1e9))


def test_one_signatures_code_is_never_run_for_another(run, tmp_path):
    run(21), run(0.25)
    integers, floats = sorted(tmp_path.rglob("*.nbc"))
    floats.write_bytes(integers.read_bytes())
    assert run(0.25) == (0.5, False)


def test_a_full_disk_costs_one_warning_and_leaves_no_old_code_in_use(
    run, tmp_path, monkeypatch, caplog
):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    run()
    (tmp_path / "scaling.py").write_text(SOURCE.format(10))
    kernel_cache._warn_unwritable.cache_clear()
    monkeypatch.setattr(caching.IndexDataCacheFile, "_save_data", full)  # after the new index
    assert [run(), run()] == [(210, False)] * 2
    assert caplog.text.count("NUMBA_CACHE_DIR") == 1


def test_a_numba_without_the_private_method_uses_its_own_cache(run, monkeypatch):
    run()
    renamed = caching.Cache._load_overload
    monkeypatch.delattr(caching.Cache, "_load_overload")
    monkeypatch.setattr(caching.Cache, "load_overload", renamed)
    assert [run(), run()] == [(42, False), (42, True)]


def test_a_new_constant_in_another_file_is_compiled_in(run, tmp_path):
    run()
    (package := tmp_path / "scaled").mkdir()
    (package / "__init__.py").touch()
    (package / "code.py").write_text(f"from scaled.sizes import N\n{SOURCE.format('N')}")
    for factor in (3, 40):
        (package / "sizes.py").write_text(f"N = {factor}")
        importlib.invalidate_caches()
        kernel_cache._imported_files.cache_clear()
        assert importlib.import_module("scaled.code").scale(1) == factor
        for name in ("scaled", "scaled.code", "scaled.sizes"):
            del sys.modules[name]


def test_the_cache_holds_whatever_else_a_process_has_imported():
    stamp = "from reorder.kernels.btg_forward import run; print(run._cache._cache_file._stamp)"
    others = "import reorder.kernels.bert, reorder.kernels.link_grid, reorder.structs.array_btg"
    alone, after_others = (
        subprocess.check_output([sys.executable, "-c", program], text=True)
        for program in (stamp, f"{others}; {stamp}")
    )
    assert "reorder.kernels.int8_tiles" in alone
    assert alone == after_others
