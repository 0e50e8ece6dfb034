import shutil
import socket
from pathlib import Path
from types import SimpleNamespace

import pytest

import reorder
from reorder.formats.stored.model_folder import MANIFEST

SAVED = Path(__file__).parents[2] / "saved"
NEW, OLD = "a" * 40, "b" * 40
TEXT = ["fox sees old cat ."]


@pytest.fixture
def repository(tmp_path, monkeypatch):
    """The cache folder of `owls/order`, with a model of several targets as its `main`."""
    folder = tmp_path / "hub" / "models--owls--order"
    shutil.copytree(SAVED / "v3-multi_btg", folder / "snapshots" / NEW)
    shutil.copytree(SAVED / "v2-btg", folder / "snapshots" / OLD)
    (folder / "refs").mkdir()
    (folder / "refs" / "main").write_text(NEW)
    (folder / "refs" / "v1.0").write_text(OLD)
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path / "hub"))
    monkeypatch.setattr("huggingface_hub.hf_hub_download", None)
    monkeypatch.setattr(socket, "getaddrinfo", None)
    return folder


@pytest.mark.parametrize(
    ("name", "same"),
    [
        ("owls/order:to", "v3-multi_btg:to"),
        ("owls/order@v1.0", "v2-btg"),
        (f"owls/order@{NEW}:sov", "v3-multi_btg:sov"),
    ],
)
def test_a_cached_model_opens_without_a_word_to_the_hub(cli, repository, name, same):
    apply = "apply", "--output", "nbest", "-m"
    assert cli(*apply, name, stdin=TEXT[0]) == (0, cli(*apply, SAVED / same, stdin=TEXT[0]).out, "")


def test_what_the_cache_lacks_is_fetched_from_the_manifests_commit(repository, monkeypatch):
    snapshot, asked = repository / "snapshots" / NEW, []
    next(snapshot.glob("compact-*")).unlink()

    def download(name, file, revision):
        asked.append((name, file.partition("-")[0], revision))
        return shutil.copy(SAVED / "v3-multi_btg" / file, snapshot)

    monkeypatch.setattr("huggingface_hub.hf_hub_download", download)
    assert reorder.load("owls/order:to").reorder(TEXT)[0].text == ". cat old sees fox"
    later = [("owls/order", file, NEW) for file in ("compact", MANIFEST, "sentencepiece")]
    assert asked == [("owls/order", MANIFEST, None), *later]


def test_a_name_that_the_hub_lacks_is_explained(cli, repository, monkeypatch):
    def download(*_, **__):
        raise OSError("404 Client Error. Repository Not Found")

    monkeypatch.setattr("huggingface_hub.hf_hub_download", download)
    assert cli("apply", "-m", "owls/other").refused("no such folder", "404 Client Error)")


def test_a_gated_model_says_to_log_in(cli, repository, monkeypatch):
    def download(*_, **__):
        error = OSError("Client Error. Cannot access gated repo")
        error.response = SimpleNamespace(status_code=401)
        raise error

    monkeypatch.setattr("huggingface_hub.hf_hub_download", download)
    assert cli("apply", "-m", "owls/closed").refused("gated", "log in")


def test_a_local_folder_wins_and_a_mistyped_path_never_goes_to_the_hub(
    cli, repository, monkeypatch
):
    monkeypatch.chdir(repository.parent)
    Path("owls").mkdir()
    assert cli("apply", "-m", "owls/order:to").refused("(no such folder or file);")
    shutil.copytree(SAVED / "v1-topdown", "owls/order")
    assert reorder.load("owls/order").system == "topdown"
