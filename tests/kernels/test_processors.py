"""The products as other processors get them. numba compiles for any that this one can stand for."""

import os
import runpy
import subprocess
import sys

import numpy as np
import pytest

from reorder.kernels import panels

PROGRAM = """
import numpy as np
from reorder.kernels import layers, panels

rng = np.random.default_rng(0)
left, weights = rng.uniform(-1, 1, (9, 120)).astype("f"), rng.standard_normal((120, 16))
left[0], weights[:, 0] = 1, 1  # the largest sum that there can be
packs = [panels.pack_int8, panels.pack_short_int8] if panels.HAS_INT8 else [panels.pack]
found = np.array([layers.linear(left, pack(weights), np.zeros(16, "f"))[:, :16] for pack in packs])
if __name__ == "__main__":
    np.savez("found", found=found, form=[panels.PANEL, panels.HAS_INT8, panels.HAS_VNNI])
"""


@pytest.mark.parametrize(
    ("features", "form"),
    [
        ([], [16, False, False]),
        (["avx2", "fma"], [16, True, False]),
        (["avx2", "fma", "avxvnni"], [16, True, True]),
        (["avx2", "fma", "avx512f", "avx512bw", "avx512vl"], [32, True, False]),
    ],
)
def test_every_form_of_a_product_gives_this_processors_result(tmp_path, features, form):
    if not all(map(panels._has, features)):
        pytest.skip(f"needs {features[-1]}")
    (program := tmp_path / "program.py").write_text(PROGRAM)
    settings = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": ",".join(f"+{name}" for name in features),
    }
    subprocess.run([sys.executable, program], env=os.environ | settings, cwd=tmp_path, check=True)
    there, here = np.load(tmp_path / "found.npz"), runpy.run_path(str(program))
    assert there["form"].tolist() == form
    if features:
        assert np.array_equal(there["found"], here["found"])
    else:
        assert there["found"][0] == pytest.approx(here["left"] @ here["weights"], abs=1e-4)
