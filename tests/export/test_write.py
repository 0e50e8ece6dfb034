"""Writing a file, and running it through `apply`."""

import json
import random
import re
from importlib import import_module
from pathlib import Path

import pytest
import torch

import reorder
from reorder.core.dependency import DependencyTree
from reorder.core.requirements import Scheme
from reorder.core.sentence import Sentence
from reorder.export.write import export
from reorder.syntax.schemes import in_scheme
from tests.toy_language import WORDS, as_conllu, pairs

ROOT = Path(__file__).parents[2]
SAVED = ROOT / "tests/saved"
LINES = """\
the fox sees an old cat in town . a dog likes the monk .
the ( old fox ) sees " a cat [ in town ] " .
the fox sees $ 5 and 3 km .
fo@@ x does n&apos;t sees \u201c old c@@ a@@ t \u201d .
the '' old fox '' sees <b> a cat </b> .
"""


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
def test_the_file_gives_the_orders_of_apply(cli, trained, experiment, suffix):
    if experiment == "swap":
        text = "# text =\n\n" + "".join(f"{as_conllu(one)}\n" for one in sentences())
    else:
        text = f"\n{LINES}" + "".join(" ".join(one.tokens) + "\r\n" for one in sentences())
    file, model = Path(f"my model.{suffix}"), ("-m", trained(experiment))
    run = cli("export", *model, "-o", file)
    assert (run.status, run.out, run.err.count("\n")) == (0, "", 1)
    for flags in ((), ("--no-guards",)):
        apply = "apply", "--output", "order", "--precision", "fp32", *flags
        expected = cli(*apply, *model, stdin=text)
        assert expected.out
        assert cli(*apply, "-m", file, stdin=text) == expected
    for folder in (ROOT, Path(torch.__file__).parent):
        assert bytes(folder) not in file.read_bytes()


@pytest.mark.parametrize("experiment", ["btg", "stir"])
def test_the_k_best_are_those_of_the_model(trained, tmp_path, experiment):
    model = reorder.load(trained(experiment), backend="torch")
    texts = [[], *LINES.splitlines(), *(own.tokens for own in sentences()[15:-1])]
    texts.append(reorder.constrain("the old fox sees a cat .", walls=[6], groups=[(1, 4)]))
    export(model, tmp_path / "model.pt")
    found = reorder.load(tmp_path / "model.pt").nbest(texts, 7)
    for own, expected in zip(found, model.nbest(texts, 7), strict=True):
        assert [one.order for one in own] == [one.order for one in expected]
        logprobs = [one.logprob for one in expected]
        assert [one.logprob for one in own] == pytest.approx(logprobs, abs=1e-3)


@pytest.mark.parametrize("suffix", ["pt", "onnx"])
def test_a_model_of_several_targets_is_exported_whole(cli, suffix):
    folder, text = SAVED / "v3-multi_btg", "the fox sees an old cat in town .\n"
    assert cli("export", "-m", folder, "-o", f"many.{suffix}").status == 0
    targets = json.loads((folder / "model.json").read_text())["settings"]["targets"]
    apply = "apply", "--output", "order", "-m"
    found = [cli(*apply, f"many.{suffix}:{target}", stdin=text).out for target in targets]
    assert found == [cli(*apply, f"{folder}:{target}", stdin=text).out for target in targets]
    assert len(set(found)) > 1
    first = f"many.{suffix}:{targets[0]}"
    assert cli(*apply, first, "--target", targets[1], stdin=text).out == found[1]
    assert cli(*apply, f"many.{suffix}", stdin=text).refused(", ".join(targets))
    assert cli(*apply, first, "-o", f"many.{suffix}", stdin=text).status == 2


@pytest.mark.parametrize("suffix", ["pt", "onnx"])
def test_the_built_in_targets_keep_their_guards_and_their_caution(tmp_path, suffix):
    file = tmp_path / f"many.{suffix}"
    lines = ["He said that she paid $ 5 . We bought a book ( in Kyoto ) .", "Where did he go ?"]
    lines += (ROOT / "reorder/export/samples.txt").read_text().splitlines()[:12]
    reorder.export_model("en-many", file)
    exported = reorder.load(f"{file}:ko")
    for target in ("ko", "hmn", "lv"):  # a swap into the last two has a cost
        expected = reorder.load(f"en-{target}", precision="fp32").reorder(lines)
        assert exported.reorder(lines, target=target) == expected


def test_a_swap_file_converts_trees_and_keeps_brackets_as_its_model_does(trained, tmp_path):
    model, file = reorder.load(trained("swap")), tmp_path / "swap.pt"
    in_ud = list(reorder.read(ROOT / "reorder/export/samples.conllu"))
    trees = in_ud + [in_scheme(tree, Scheme("clearnlp")) for tree in in_ud]
    reorder.export_model(model, file)
    exported, expected = reorder.load(file), model.reorder(trees)
    assert exported.reorder(trees) == expected
    assert exported.notes(trees) == model.notes(trees)
    assert any("converted" in note for note in exported.notes(trees))
    bare = torch.jit.load(file)(**exported.inputs(trees).arguments)
    assert bare == [result.order for result in expected]
    assert expected != reorder.load(trained("swap"), guards=False).reorder(trees)


@pytest.mark.parametrize("setting", ["model.max_terminal=1", "model.max_terminal=4"])
def test_stirs_terminals_of_every_width(cli, toy_arguments, setting):
    cli(*toy_arguments("stir"), "out=model", setting)
    model = reorder.load("model")
    for layer in (model.network.heads[0].span_ends, model.network.heads[0].pair_ends):
        torch.nn.init.normal_(layer.weight)
    for file in ("model.pt", "model.onnx"):
        agreed, checked = export(model, file)
        assert agreed == checked > 100


def test_a_byte_level_encoder(cli, toy_arguments, transformer):
    cli(*toy_arguments("btg_pretrained"), "out=model", f"encoder.name={transformer('roberta')}")
    assert cli("export", "-m", "model", "-o", "model.pt").status == 0
    apply, text = ("apply", "--output", "order", "-m"), "Fox sees </s> old cat .\n"
    assert cli(*apply, "model.pt", stdin=text).out == cli(*apply, "model", stdin=text).out != ""


def test_the_check_counts_the_users_sentences_and_every_node_has_a_name(cli):
    Path("text").write_text("She bought a book in Kyoto .\nYes\n\nGo home\n")
    said = cli("export", "-o", "en-ja.onnx", "--check", "text").err
    assert ("150 of 150" in said, "warning" in said) == (True, False)
    names = [node.name for node in import_module("onnx").load("en-ja.onnx").graph.node]
    assert len(set(names) - {""}) == len(names)  # or ONNX Runtime 1.20 cannot fuse them


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("reorder.export.torchscript.model.constraint_rows", lambda _: []),
        ("reorder.export.format.text_fields", lambda _: {"words": "plain"}),
    ],
    ids=["ignores constraints", "has no guards"],
)
def test_a_file_that_differs_from_apply_is_not_written(cli, monkeypatch, name, fault):
    monkeypatch.setattr(name, fault)
    Path("old.pt").write_text("mine")
    assert cli("export", "-m", "en-ko", "-o", "old.pt").refused("not written")
    assert Path("old.pt").read_text() == "mine"


def test_mistakes_are_refused(cli, trained):
    assert cli("export", "-m", trained("stir_features"), "-o", "x.pt").refused("btg, stir and swap")
    assert cli("export", "-m", trained(), "-o", "no/x.pt").refused("cannot be written")
    assert cli("export", "-m", trained("swap"), "-o", "x.onnx").refused("FILE.pt")
    assert cli("export", "-m", SAVED / "export-v2/v2-btg.pt", "-o", "x.onnx").refused("already")
    assert cli("export").refused("-o")


@pytest.mark.parametrize("file", ["m.pt2", "M.PT2", "m.pt2.gz", "m.safetensors", "m.ckpt"])
def test_the_ending_of_another_format_is_refused(cli, file):
    assert cli("export", "-o", file).refused("is the ending of", "FILE.pt")
    assert not Path(file).exists()


def test_only_the_torchscript_package_uses_torch_jit():
    uses = re.compile(r"(?<!`)torch\.jit|from torch import .*\bjit\b")
    files = [file for file in (ROOT / "reorder").rglob("*.py") if uses.search(file.read_text())]
    assert {file.parent for file in files} == {ROOT / "reorder/export/torchscript"}
