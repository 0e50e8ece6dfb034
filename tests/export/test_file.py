import importlib.util
import io
import json
import random
import subprocess
import sys
from importlib import import_module
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
import torch

import reorder
from reorder.core.dependency import DependencyTree
from reorder.core.sentence import Sentence
from reorder.export.charts import ChartExport
from reorder.export.file import EXPORT_VERSION, export
from reorder.export.swap import best_linear_order
from reorder.structs.linear_ordering import branch_and_bound
from reorder.text.folding import fold
from tests.toy_language import WORDS, as_conllu, pairs

ROOT = Path(__file__).parents[2]
SCRIPT = ROOT / "scripts" / "run_exported.py"


@pytest.fixture(scope="module")
def script():
    spec = importlib.util.spec_from_file_location("run_exported", SCRIPT)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def run_exported(script, monkeypatch, capfd):
    def run(file, text):
        capfd.readouterr()
        monkeypatch.setattr(sys, "argv", ["run_exported.py", str(file)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        monkeypatch.setattr(script.signal, "signal", lambda *_: None)
        script.main()
        return capfd.readouterr().out

    return run


def sentences():
    """Toy ones, and random words on random forests, which may cross."""
    rng, found = random.Random(0), [sentence for sentence, _ in pairs(20, 7)]
    words = [*(word for group in WORDS.values() for word in group), "FOX", "\u3000", "é" * 99]
    for length in (1, 2, 3, 7, 12, 25, 300):
        order, heads = rng.sample(range(length), length), [-1] * length
        for place in range(2, length):
            heads[order[place]] = rng.choice(order[max(0, place - 5) : place])
        tags, relations = rng.choices(list(WORDS), k=length), rng.choices(["obj", "obl"], k=length)
        tree = DependencyTree(tuple(heads), tuple(relations), tuple(tags), tuple(tags))
        found.append(Sentence(tuple(rng.choices(words, k=length)), tree))
    return found


@pytest.mark.parametrize(
    ("experiment", "suffix"),
    [
        *((name, "pt") for name in ("btg", "stir", "swap", "btg_pretrained", "stir_pretrained")),
        *((name, "onnx") for name in ("btg", "stir", "btg_pretrained")),
    ],
)
def test_the_file_gives_the_orders_of_apply(cli, trained, run_exported, experiment, suffix):
    if experiment == "swap":
        text = "# text =\n\n" + "".join(f"{as_conllu(one)}\n" for one in sentences())
    else:
        text = "\n" + "".join(" ".join(one.tokens) + "\r\n" for one in sentences())
    file, model = Path(f"my model.{suffix}"), ("-m", trained(experiment))
    run = cli("export", *model, "-o", file)
    assert (run.status, run.out, run.err.count("\n")) == (0, "", 1)
    expected = cli(
        "apply", *model, "--output", "order", "--precision", "fp32", "--no-guards", stdin=text
    ).out
    assert run_exported(file, text) == expected
    for folder in (ROOT, Path(torch.__file__).parent):
        assert bytes(folder) not in file.read_bytes()


@pytest.mark.parametrize("experiment", ["btg", "stir"])
def test_the_k_best_are_those_of_the_model(trained, tmp_path, experiment):
    model = reorder.load(trained(experiment), backend="torch")
    texts = [[], *(own.tokens for own in sentences()[15:-1])]
    export(model, tmp_path / "model.pt")
    loaded = torch.jit.load(tmp_path / "model.pt")
    ids = [[list(model.vocabulary._pieces(word)) for word in words] for words in texts]
    with torch.jit.optimized_execution(False):
        found = loaded.nbest(ids, 7)
        with pytest.raises(torch.jit.Error, match="k must be"):
            loaded.nbest(ids, 0)
    for own, expected in zip(found, model.nbest(texts, 7), strict=True):
        assert [order for order, _ in own] == [one.order for one in expected]
        assert [value for _, value in own] == pytest.approx([e.logprob for e in expected], abs=1e-3)


@pytest.mark.parametrize("suffix", ["pt", "onnx"])
def test_a_model_of_several_targets_is_exported_whole(cli, run_exported, capfd, suffix):
    folder, text = ROOT / "tests/saved/v3-multi_btg", "the fox sees an old cat in town .\n"
    assert cli("export", "-m", folder, "-o", f"many.{suffix}").status == 0
    targets = json.loads((folder / "model.json").read_text())["settings"]["targets"]
    found = [run_exported(f"many.{suffix}:{target}", text) for target in targets]
    apply = "apply", "--output", "order", "-m"
    assert found == [cli(*apply, f"{folder}:{target}", stdin=text).out for target in targets]
    assert len(set(found)) > 1
    with pytest.raises(SystemExit, match="2"):
        run_exported(f"many.{suffix}", text)
    assert ", ".join(targets) in capfd.readouterr().err


@pytest.mark.parametrize("setting", ["model.max_terminal=1", "model.max_terminal=4"])
def test_stirs_terminals_of_every_width(cli, toy_arguments, setting):
    cli(*toy_arguments("stir"), "out=model", setting)
    model = reorder.load("model")
    for layer in (model.network.span_ends, model.network.pair_ends):
        torch.nn.init.normal_(layer.weight)
    for file in ("model.pt", "model.onnx"):
        agreed, checked = export(model, file)
        assert agreed == checked > 100


def test_a_byte_level_encoder(cli, toy_arguments, transformer, run_exported):
    cli(*toy_arguments("btg_pretrained"), "out=model", f"encoder.name={transformer('roberta')}")
    assert cli("export", "-m", "model", "-o", "model.pt").status == 0
    text = "Fox sees </s> old cat .\n"
    expected = cli("apply", "-m", "model", "--output", "order", stdin=text).out
    assert run_exported("model.pt", text) == expected


@pytest.mark.parametrize(("file", "unused"), [("en-ja.pt", "onnxruntime"), ("en-ja.onnx", "torch")])
def test_the_built_in_model_runs_where_this_package_cannot_be_imported(cli, file, unused):
    text = "She bought a book in Kyoto .\nYes\n\nGo home\n"
    Path("text").write_text(text)
    said = cli("export", "-o", file, "--check", "text").err
    assert ("144 of 144" in said, "warning" in said) == (True, False)
    absent = dict.fromkeys(["reorder", "numba", "safetensors", "tokenizers", "hydra", unused])
    program = (
        f"import runpy, sys; sys.modules.update({absent});"
        f"runpy.run_path({str(SCRIPT)!r}, run_name='__main__')"
    )
    command = [sys.executable, "-c", program, file]
    run = subprocess.run(command, input=text, text=True, capture_output=True)
    assert (run.stdout, run.stderr) == (cli("apply", "text", "--output", "order").out, "")
    if file.endswith(".onnx"):  # ONNX Runtime 1.20 cannot fuse nodes that have no names
        names = [node.name for node in import_module("onnx").load(file).graph.node]
        assert len(set(names) - {""}) == len(names)


def test_a_file_that_differs_from_its_model_is_not_written(cli, trained, monkeypatch):
    class Mirrored(ChartExport):
        def forward(self, sentences: list[list[list[int]]]) -> list[list[int]]:
            return [list(range(len(words)))[::-1] for words in sentences]

    monkeypatch.setattr("reorder.export.file.ChartExport", Mirrored)
    Path("old.pt").write_text("mine")
    assert cli("export", "-m", trained(), "-o", "old.pt").refused("not written")
    assert Path("old.pt").read_text() == "mine"


def test_mistakes_are_refused(cli, trained):
    assert cli("export", "-m", trained("stir_features"), "-o", "x.pt").refused("btg, stir and swap")
    assert cli("export", "-m", trained(), "-o", "no/x.pt").refused("cannot be written")
    assert cli("export", "-m", trained("swap"), "-o", "x.onnx").refused("FILE.pt")
    assert cli("export").refused("-o")


@pytest.mark.parametrize("word", ["Straße", "\u0131I\u0130", "ﬁ", "e\u0301", "x" * 99, "\u3000"])
def test_the_script_folds_as_the_models_do(script, word):
    assert all(script.fold(word, lower) == fold(word, lower) for lower in (False, True))


@pytest.mark.parametrize("seed", range(20))
def test_the_scripted_search_equals_enumeration_and_the_compiled_search(seed):
    rng, search = np.random.default_rng(seed), torch.jit.script(best_linear_order)
    before = rng.standard_normal((seed % 6 + 1,) * 2)
    best = max(permutations(range(len(before))), key=lambda o: np.triu(before[np.ix_(o, o)]).sum())
    assert search(torch.tensor(before), 10**6) == list(best)
    wide = rng.integers(3, size=(14, 14)).astype(float)  # with ties, and cut short
    assert search(torch.tensor(wide), 200) == branch_and_bound(wide, 1, 200).orders[0].tolist()


@pytest.mark.parametrize("version", range(1, EXPORT_VERSION + 1))
def test_saved_exports_still_run(script, run_exported, version):
    files = list((ROOT / "tests/saved" / f"export-v{version}").iterdir())
    assert files
    assert script.NEWEST_VERSION == EXPORT_VERSION
    for file in files:
        saved = ROOT / "tests/saved" / file.stem
        lines = (saved / "expected.jsonl").read_text().splitlines()
        expected = [json.loads(line)["orders"][0]["order"] for line in lines]
        text = "".join(" ".join(json.loads(line)["tokens"]) + "\n" for line in lines)
        trees = file.stem.endswith("swap")
        found = run_exported(file, (saved / "input.conllu").read_text() if trees else text)
        assert [list(map(int, line.split())) for line in found.splitlines()] == expected


def test_the_runner_undoes_escapes_and_subwords_as_apply_does(cli, trained, run_exported):
    text = "fo@@ x does n&apos;t sees \u201c old\rc@@ a@@ t \u201d .\ndog won 't likes monk\n"
    cli("export", "-m", trained(), "-o", "model.pt")
    expected = cli("apply", "-m", trained(), "--output", "order", "--no-guards", stdin=text).out
    assert run_exported("model.pt", text) == expected


def test_the_runner_warns_once_of_words_joined_by_no_break_spaces(script, monkeypatch, capfd):
    text = "it is 5\xa0km .\n" + "the\xa0fox\xa0sees\xa0it .\n" * 2
    monkeypatch.setattr(sys, "stdin", io.StringIO(text))
    assert [len(words) for words, _ in script.read_text(lambda _: [3], False)] == [4, 2, 2]
    (warning,) = capfd.readouterr().err.splitlines()
    assert "line 2: no-break spaces" in warning
