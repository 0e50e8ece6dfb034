"""Exported files as models, and bare in their runtimes."""

import gzip
import json
import multiprocessing
import os
import pickle
import random
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import onnxruntime
import pytest
import torch

import reorder
from reorder.core.dependency import DependencyTree
from reorder.core.sentence import Sentence
from reorder.export.format import EXPORT_VERSION

SAVED = Path(__file__).parents[1] / "saved"
FILES = sorted(SAVED.glob("export-v*/*"))
BTG = [SAVED / "export-v2/v2-btg.pt", SAVED / "export-v2/v2-btg.onnx"]
LINES = [
    "the fox sees an old cat in town. A dog (the old monk) likes the c@@ at.",
    "",
    "fox",
    'the dog sees "an old fox" in town.',
]


def name_of(file):
    return f"{file.parent.name}/{file.name}"


def run_bare(file, arguments):
    if file.suffix == ".onnx":
        return onnxruntime.InferenceSession(file).run(None, arguments)[0]
    with torch.jit.optimized_execution(False):
        return torch.jit.load(file)(**json.loads(json.dumps(arguments)))


def test_each_version_has_saved_files():
    versions = {f"export-v{version}" for version in range(1, EXPORT_VERSION + 1)}
    assert {file.parent.name for file in FILES} == versions


@pytest.mark.parametrize("file", FILES, ids=name_of)
def test_saved_exports_still_run_bare_and_through_load(file):
    folder = SAVED / file.stem
    records = map(json.loads, (folder / "expected.jsonl").read_text().splitlines())
    expected = [record["orders"][0]["order"] for record in records]
    sentences = list(reorder.read(next(folder.glob("input.*"))))
    model = reorder.load(file)
    assert [result.order for result in model.reorder(sentences)] == expected
    inputs = model.inputs(sentences)
    inputs.arguments.pop("constraints", None)  # as in the calls that format 1 documents
    found = inputs.results(run_bare(file, inputs.arguments))
    assert [result.order for result in found] == expected


@pytest.mark.parametrize("file", ["v1-btg.pt", "v1-btg.onnx", "v1-stir.pt"])
def test_format_1_gets_the_guards_and_refuses_other_constraints(cli, file):
    line, file = "the fox sees ( an old cat ) . the dog likes a monk .", SAVED / "export-v1" / file
    (found,) = reorder.load(file).reorder([line])
    assert sorted(found.order[:9]) == list(range(9))
    assert found.positions[7] - found.positions[3] == 4
    assert found != reorder.load(file, guards=False).reorder([line])[0]
    assert cli("apply", "-m", file, "--keep", "old cat", stdin=line).refused(
        "export the model again"
    )


def test_a_swap_file_of_format_1_knows_its_scheme():
    found = reorder.load(SAVED / "export-v1/v1-swap.pt").requires.scheme
    assert found == reorder.load(SAVED / "v1-swap").requires.scheme
    assert found.dependencies


@pytest.mark.parametrize("file", BTG, ids=name_of)
@pytest.mark.parametrize("lines", [LINES, ["fox"], [], ["fox " * 1001]], ids=list("abcd"))
def test_a_server_that_is_sent_the_inputs_gives_the_models_orders(file, lines):
    model, options = reorder.load(file, guards=True), {"tokenize": True, "pass_long": True}
    inputs = model.inputs(lines, **options)
    folder = reorder.load(SAVED / file.stem, precision="fp32", guards=True)
    assert inputs.results(run_bare(file, inputs.arguments)) == folder.reorder(lines, **options)


def test_an_answer_that_does_not_fit_its_inputs_is_refused():
    inputs = reorder.load(BTG[0]).inputs(["the fox sees"])
    for orders in ([], [[0, 1]], [[0, 1, 1]], [[0, 1, 2], [0]]):
        with pytest.raises(reorder.InputError):
            inputs.results(orders)


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ([], "one list for each sentence"),
        ([[[4, 0, 1]]], "kind from 0 to 3"),
        ([[[0, 1]]], "kind from 0 to 3"),
        ([[[1, 0, 3]]], "does not lie in sentence 0"),
        ([[[2, 2, 1]]], "does not lie in sentence 0"),
    ],
)
def test_a_torchscript_file_checks_its_constraints(constraints, message):
    with pytest.raises(torch.jit.Error, match=message):
        torch.jit.load(BTG[0])([[[5], [6]]], constraints)


def test_a_torchscript_file_checks_k_and_takes_a_word_of_no_ids():
    module = torch.jit.load(BTG[0])
    with pytest.raises(torch.jit.Error, match="k must be"):
        module.nbest([[[5], [6]]], 0)
    assert module.nbest([[[5], [], [6]]], 6) == module.nbest([[[5], [0], [6]]], 6)


def test_an_onnx_file_takes_a_table_of_no_constraints():
    arguments = reorder.load(BTG[1]).inputs(["the fox sees a cat ."]).arguments
    none = {"constraints": np.zeros((1, 0, 3), np.int64)}
    assert (run_bare(BTG[1], arguments | none) == run_bare(BTG[1], arguments)).all()


@pytest.mark.parametrize("file", BTG, ids=name_of)
def test_it_is_a_model_like_any_other(cli, file):
    model, folder = reorder.load(file, threads=2), SAVED / file.stem
    lines = ["the fox sees an old cat in town .", "a dog likes the monk ."] * 100
    expected = reorder.load(folder, precision="fp32").reorder(lines)
    assert list(model.stream(lines)) == expected
    assert pickle.loads(pickle.dumps(model)).reorder(lines) == expected
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(model.reorder, [lines]).get(60) == expected
    batch = reorder.apply_batch({"text": lines[:2]}, model=file)
    assert batch == reorder.apply_batch({"text": lines[:2]}, model=folder)
    Path(packed := f"{file.name}.gz").write_bytes(gzip.compress(file.read_bytes()))
    assert reorder.load(packed).reorder(lines) == expected
    reorder.compile_kernels(file)
    kept = "apply", "--keep", "sees an old", "-m"
    assert cli(*kept, file, stdin=lines[0]) == cli(*kept, folder, stdin=lines[0])


@pytest.mark.parametrize(
    "flags", ["--sample 2", "--decoder min-risk", "--decoder beam", "--output json"]
)
def test_what_a_file_does_not_hold_is_refused(cli, flags):
    run = cli("apply", "-m", BTG[1], *flags.split(), stdin="the fox sees\n")
    assert run.refused("this exported file has no", "the model that it came from")


@pytest.mark.parametrize("file", BTG, ids=name_of)
def test_a_damaged_file_is_refused(cli, file):
    Path(file.name).write_bytes(file.read_bytes()[:-5000])
    assert cli("apply", "-m", file.name).refused(file.name, "damaged")


def test_a_changed_weight_another_program_and_a_later_version_are_refused(cli):
    with ZipFile(BTG[0]) as source, ZipFile("later.pt", "w") as later:
        largest = max(source.infolist(), key=lambda entry: entry.file_size)
        for name in source.namelist():
            later.writestr(name, source.read(name).replace(b'_version": 2', b'_version": 99'))
    assert cli("apply", "-m", "later.pt").refused("99", "upgrade reorder")
    content = bytearray(BTG[0].read_bytes())
    content[largest.header_offset + 500] ^= 1
    Path("changed.pt").write_bytes(content)
    assert cli("apply", "-m", "changed.pt").refused("damaged")
    torch.save({"weight": torch.zeros(1)}, "other.pt")
    assert cli("apply", "-m", "other.pt").refused("did not write it")
    assert cli("apply", "-m", BTG[1], "--device", "cuda").refused("CPU only")


def test_a_swap_file_says_when_its_search_ran_out_of_its_budget():
    model = reorder.load(SAVED / "export-v2/v1-swap.pt")
    rng, trees = random.Random(0), []
    for _ in range(10):  # a head with seven dependents
        tags = tuple(rng.choices(["NOUN", "VERB", "ADP", "DET", "ADJ"], k=8))
        words = tuple(rng.choices(["fox", "sees", "in", "the"], k=8))
        relations = tuple(rng.choices(["obj", "obl", "nsubj"], k=8))
        trees.append(Sentence(words, DependencyTree((-1, *[0] * 7), relations, tags, tags)))
    assert all(result.exact for result in model.reorder(trees))
    model._decoder.module.budget = 1
    assert not all(result.exact for result in model.reorder(trees))


def test_a_pickle_never_holds_another_file_than_the_one_that_was_loaded(tmp_path):
    file = tmp_path / "model.onnx"
    file.write_bytes(BTG[1].read_bytes())
    os.utime(file, (0, 0))
    model = reorder.load(file)
    file.write_bytes((SAVED / "export-v2/v1-stir.onnx").read_bytes())
    with pytest.raises(reorder.InputError, match="load it again"):
        pickle.dumps(model)


def test_without_torch_onnx_runs_and_torchscript_gives_its_inputs():
    program = f"""
import sys
sys.modules.update(torch=None, onnx=None, onnxscript=None)
import reorder
print(reorder.load({str(BTG[1])!r}).reorder({LINES}))
model = reorder.load({str(BTG[0])!r})
print(model.inputs({LINES}).arguments)
try:
    model.reorder({LINES})
except reorder.InputError as error:
    print(error)
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stderr == ""
    results, arguments, error = run.stdout.splitlines()
    assert results == str(reorder.load(BTG[1]).reorder(LINES))
    assert arguments == str(reorder.load(BTG[0]).inputs(LINES).arguments)
    assert "pip install 'torch" in error
