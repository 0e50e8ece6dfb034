import json
import os
import shutil
from pathlib import Path

import pytest
import safetensors.numpy
import torch

import reorder
from reorder.formats.stored.model_folder import WEIGHTS, read_folder, write_folder
from reorder.models.folder import FORMAT_VERSION, save_model

SAVED = Path(__file__).parents[1] / "saved"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SAVED / "v1-btg", tmp_path / "model")


def weights(model):
    return torch.cat([value.flatten() for value in model.network.state_dict().values()])


def test_every_format_version_has_a_saved_model():
    versions = {
        json.loads(path.read_text())["format_version"] for path in SAVED.glob("*/model.json")
    }
    assert versions == set(range(1, FORMAT_VERSION + 1))


@pytest.mark.parametrize("saved", sorted(SAVED.glob("v[0-9]*")), ids=lambda path: path.name)
def test_saved_models_still_give_what_they_gave(cli, saved):
    (source,) = saved.glob("input.*")
    name = f"{saved}:sov" if "multi" in saved.name else saved
    precision = "fp32" if saved.name.startswith("v4") else "auto"  # as its results were saved
    flags = "--precision", precision, "--encoder-class", "tests.own_encoder.Projection"
    run = cli("apply", source, "-m", name, "--output", "json", "-k", 3, *flags)
    expected = (saved / "expected.jsonl").read_text().splitlines()
    for lines in zip(run.out.splitlines(), expected, strict=True):
        for now, then in zip(*(json.loads(line)["orders"] for line in lines), strict=True):
            assert now == {**then, "logprob": pytest.approx(then["logprob"], abs=1e-3)}


def edit_manifest(folder, **changes):
    manifest = json.loads((folder / "model.json").read_text())
    (folder / "model.json").write_text(json.dumps({**manifest, **changes}))


def replace_text(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def flip_a_byte(path):
    content = bytearray(path.read_bytes())
    content[-9] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda f: shutil.rmtree(f), "no such folder.*reorder models"),
        (lambda f: (f / "model.json").unlink(), "no model.json"),
        (lambda f: (f / "model.json").write_text("{"), "line 1: not JSON"),
        (lambda f: (f / "model.json").write_text("{}"), "lacks 'format_version'"),
        (lambda f: (f / "model.json").write_text("[]"), "damaged"),
        (lambda f: next(f.glob("*.model")).unlink(), "sentencepiece.*No such file"),
        (lambda f: os.truncate(next(f.glob("*.safetensors")), 99), "weights.*cut short"),
        (lambda f: flip_a_byte(next(f.glob("*.safetensors"))), "weights.*altered"),
        (lambda f: edit_manifest(f, format_version=99), "upgrade reorder"),
        (lambda f: edit_manifest(f, system="other"), "unknown system 'other'"),
        (lambda f: edit_manifest(f, tokenization={"language": 1}), "damaged"),
        (lambda f: edit_manifest(f, settings={"encoder": 1}), "damaged"),
        (lambda f: replace_text(f / "model.json", '"layers": 2', '"layers": 1'), "damaged"),
        (lambda f: replace_text(f / "model.json", '"rank": 2', '"rank": 1'), "damaged"),
        (lambda f: replace_text(f / "model.json", '"weights-', '"../x'), "outside the folder"),
    ],
)
@pytest.mark.parametrize("backend", ["auto", "torch"])
def test_a_damaged_folder_is_named(folder, damage, message, backend):
    damage(folder)
    with pytest.raises(reorder.InputError, match=f"{folder}: .*{message}"):
        reorder.load(folder, backend=backend)


def with_weights(change):
    def changed(saved):
        arrays = safetensors.numpy.load(saved.files[WEIGHTS])
        name = next(
            name for name in arrays if name.endswith(("word_embeddings.weight", "embedding.weight"))
        )
        content = safetensors.numpy.save(arrays | {name: change(arrays[name]).copy()})
        return saved._replace(files={**saved.files, WEIGHTS: content})

    return changed


def with_window_in_settings(saved):
    return saved._replace(
        settings=saved.settings | {"encoder": saved.settings["encoder"] | {"window": 1}}
    )


def with_window_in_transformer(saved):
    shape = json.loads(saved.files["transformer.json"]) | {"window": 1}
    return saved._replace(files={**saved.files, "transformer.json": json.dumps(shape).encode()})


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        *(
            (name, with_weights(change), message)
            for name in ("v1-btg", "v1-btg_pretrained", "v1-stir")
            for change, message in (
                (lambda rows: rows[:5], "damaged"),
                (lambda rows: rows * float("nan"), "NaN"),
                (lambda rows: rows + float("inf"), "infinite"),
            )
        ),
        ("v1-btg_pretrained", with_window_in_settings, "window"),
        ("v1-btg_pretrained", with_window_in_transformer, "window"),
    ],
)
@pytest.mark.parametrize("backend", ["auto", "torch"])
def test_a_whole_folder_that_could_give_no_order_is_refused_at_load(
    tmp_path, name, spoil, message, backend
):
    write_folder(tmp_path, spoil(read_folder(SAVED / name)), {})
    with pytest.raises(reorder.InputError, match=message):
        reorder.load(tmp_path, backend=backend)


@pytest.mark.parametrize("steps", range(3))
def test_an_interrupted_save_leaves_the_older_model_whole(folder, monkeypatch, steps):
    old, new = reorder.load(folder), reorder.load(folder)
    torch.nn.init.ones_(next(new.network.parameters()))
    metrics = (folder / "metrics.json").read_text()
    allowed, replace = iter(range(steps)), os.rename

    def interrupt_later(*paths):
        if next(allowed, None) is None:
            raise KeyboardInterrupt
        replace(*paths)

    monkeypatch.setattr(os, "rename", interrupt_later)
    with pytest.raises(KeyboardInterrupt):
        save_model(new, folder, {})
    assert torch.equal(weights(reorder.load(folder)), weights(old))
    assert (folder / "metrics.json").read_text() == metrics
    assert not list(folder.glob(".*"))


def test_saving_over_a_model_removes_its_files_and_no_others(folder):
    model = reorder.load(folder)
    torch.nn.init.ones_(next(model.network.parameters()))
    (folder / "notes.txt").write_text("mine")
    save_model(model, folder, {})
    assert torch.equal(weights(reorder.load(folder)), weights(model))
    assert len(list(folder.glob("*.safetensors"))) == 1
    assert (folder / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(("name", "words"), [("v1-btg", ("l'eau",)), ("v2-btg", ("l'", "eau"))])
def test_a_saved_model_tokenizes_as_it_recorded_on_either_back_end(tmp_path, name, words):
    model = reorder.load(SAVED / name)
    save_model(model, tmp_path, {})
    for copy in (model, model.with_beam(), reorder.load(tmp_path, backend="torch")):
        assert copy.reorder(["l'eau"], tokenize=True)[0].source.tokens == words
