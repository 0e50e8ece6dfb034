"""Check and time all that runs on a GPU, and write one report."""

import argparse
import os
import platform
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

import torch

from gpu_check import applying, charts, graphs, runs, throughput, transformer
from gpu_check.setting import ROOT, CheckError, Setting, finish, start, table

_PACKAGES = "torch", "triton", "pytorch-lightning", "transformers", "numba", "hydra-core"


def machine(setting: Setting) -> str:
    versions = {own.name.replace("_", "-"): own.version for own in metadata.distributions()}
    device = "none: a toy check" if setting.toy else torch.cuda.get_device_name()
    rows = [
        ("GPU", device),
        ("CUDA, cuDNN", f"{torch.version.cuda}, {torch.backends.cudnn.version()}"),
        ("CPU", f"{platform.machine()}, {os.cpu_count()} cores"),
        ("Python", platform.python_version()),
        *((name, versions.get(name, "missing")) for name in _PACKAGES),
    ]
    return table(("part", "version"), rows)


def tests(setting: Setting) -> Callable[[Setting], str]:
    """Start the tests that are marked `gpu`. What it returns waits for them."""
    found = {file: file.read_text(encoding="utf-8") for file in ROOT.glob("tests/**/test_*.py")}
    files = [file for file, text in found.items() if "mark.gpu" in text or "marks=GPU" in text]
    # With the clone on the path, its `reorder` would hide the one that has the configs and models.
    flags = "-q", "-m", "gpu", "-p", "no:cacheprovider", "-o", "pythonpath="
    process = start("-m", "pytest", *flags, *sorted(files))

    def result(setting: Setting) -> str:
        summary = finish(process).splitlines()[-1]
        if not setting.toy and ("skipped" in summary or "passed" not in summary):
            raise CheckError(f"not every test ran: {summary}")
        return summary

    return result


def main() -> int:
    parser = argparse.ArgumentParser("gpu_check.sh", description=__doc__)
    parser.add_argument("--toy", action="store_true", help="the same steps, small, on the CPU")
    parser.add_argument("-o", dest="report", type=Path, default="gpu-report.md", help="%(default)s")
    options, failed, sections = parser.parse_args(), [], ["# GPU check"]
    if not options.toy and not torch.cuda.is_available():
        sys.exit(f"torch {torch.__version__} finds no GPU here; --toy tries the steps on the CPU")
    with tempfile.TemporaryDirectory() as work:
        setting = Setting(options.toy, Path(work))
        # Other processes run only beside steps that are not timed.
        steps = {
            "The machine": machine,
            "Training": runs.training,
            "A kill, a resume and a sweep": runs.interruptions,
            "Tests": tests(setting),
            "Charts": charts.beside_torch_struct,
            "CUDA graphs": graphs.beside_eager,
            "Whole commands": throughput.whole_commands,
            "Apply": applying.beside_the_cpu,
            "TorchScript": applying.exported,
            "A transformer of full size": transformer.at_full_size,
        }
        for title, step in steps.items():
            began = time.perf_counter()
            try:
                text = step(setting)
            except Exception:
                failed.append(title)
                text = f"**Failed.**\n\n```\n{traceback.format_exc()}```"
            sections.append(f"## {title} ({time.perf_counter() - began:.0f} s)\n\n{text}")
            print(sections[-1], end="\n\n")
            options.report.write_text("\n\n".join(sections) + "\n", encoding="utf-8")
    print(f"failed: {', '.join(failed)}" if failed else f"all passed; see {options.report}")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
