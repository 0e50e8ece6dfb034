"""No output harms an input, a stream or another run."""

import gzip
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import reorder
from reorder.formats.files.lines import ENDINGS, read_lines
from reorder.formats.files.output import new_folder
from reorder.models.compact import write_compact
from tests.formats.trees.test_conllu import heads
from tests.models.test_folder import SAVED

FILES = {
    "text": "I like tea .\n",
    "links": "0-0 1-2 2-1 3-3\n",
    "gold": "0-0 1p2\n",
    "orders": "0 2 1 3\n",
    "pairs.tsv": "I like tea .\tich Tee mag .\t0-0 1-2 2-1\n",
    "a.jsonl": '{"text": "I like tea .", "id": 7}\n',
    "a.conllu": heads(2, 0, 2, 2),
    "a.ptb": "(S (N I) (V like) (N tea) (. .))\n",
}


@pytest.fixture
def files(cli):
    for name, text in FILES.items():
        Path(name).write_text(text)
    Path("alias").symlink_to("pairs.tsv")
    shutil.copytree(SAVED / "v1-btg", "model")
    return lambda: {path: path.read_bytes() for path in Path().rglob("[!.]*") if path.is_file()}


@pytest.mark.parametrize(
    "command",
    [
        *(f"apply {name} -o {name}" for name in ("pairs.tsv", "a.jsonl", "a.conllu", "a.ptb")),
        *(f"apply text -o text {flag}" for flag in ("--drop-articles", "--constraints")),
        *(f"apply text -o text --output {form}" for form in ("order", "positions", "html")),
        "apply pairs.tsv -o alias",
        "apply text -o text --shard 1/2",
        "apply text --trees a.ptb -o a.ptb",
        "apply text --output fst --symbols text",
        "apply text --output fst --symbols out -o out",
        "apply text -m model -o model/model.json",
        "tokenize pairs.tsv -o pairs.tsv",
        "align pairs.tsv -o pairs.tsv",
        "align text a.conllu -o a.conllu",
        "align --symmetrize links gold -o gold",
        "oracle text --align links -o links",
        "oracle text --align gold --links gold",
        "oracle text --align links --links text",
        "oracle text --align links --links out -o out",
        "oracle pairs.tsv --align links -o pairs.tsv",
        "trees text --align links -o links",
        "restructure a.conllu -o a.conllu",
        "rescore a.conllu links --output text -o links",
        "evaluate --align links --order orders --per-sentence orders",
        "evaluate text --align links --html text",
        "export -m model --check text -o text",
    ],
)
def test_an_output_that_lacks_part_of_an_input_never_replaces_it(cli, files, command):
    before = files()
    assert cli(*command.split()).refused_in_the_end(
        "its own file" if "out -o" in command else "input"
    )
    assert files() == before


def test_a_file_is_replaced_by_what_holds_all_of_it(cli, files):
    assert cli("apply", "a.conllu", "--output", "conllu", "-o", "a.conllu").status == 0
    assert cli("oracle", "text", "--align", "links", "--links", "links", "-o", "text").status == 0
    assert (Path("text").read_text(), Path("links").read_text()) == (
        "I tea like .\n",
        "0-0 1-1 2-2 3-3\n",
    )


def test_the_library_spares_the_file_that_its_sentences_came_from(cli, files):
    before, model = files(), reorder.load()
    with open("pairs.tsv") as opened:
        for results in (model.stream(opened), model.reorder(reorder.read("pairs.tsv"))):
            with pytest.raises(reorder.InputError, match="would lack part of it"):
                reorder.write(results, "pairs.tsv")
    with open("text", "a") as growing, pytest.raises(reorder.InputError, match="also the input"):
        reorder.apply("text", growing)
    with pytest.raises(reorder.InputError, match="another folder"):
        write_compact("model", "./model")
    assert files() == before


def test_a_file_on_standard_input_is_spared_too(cli):
    assert cli("apply", "-o", ".stdin", stdin=FILES["a.jsonl"]).refused_in_the_end("is an input")


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_output_is_compressed_by_its_ending(cli, ending):
    assert cli("tokenize", "-o", f"out{ending}", stdin="Owls hunt.\n" * 1000).status == 0
    assert Path(f"out{ending}").stat().st_size < 300
    assert list(read_lines(f"out{ending}")) == ["Owls hunt ."] * 1000


def test_gzip_is_the_same_in_every_run_and_an_archive_is_refused(cli):
    cli("tokenize", "-o", "a.gz", stdin="a"), cli("tokenize", "-o", "b.GZ", stdin="a")
    assert Path("a.gz").read_bytes() == Path("b.GZ").read_bytes()
    assert gzip.decompress(Path("a.gz").read_bytes()) == b"a\n"
    assert cli("tokenize", "-o", "a.zip", stdin="a").refused("no .zip file", ".gz")


@pytest.mark.parametrize("mode", ["a", "w"])
def test_a_name_for_an_open_stream_is_written_where_the_stream_is(tmp_path, mode):
    (tmp_path / "link").symlink_to("/dev/stdout")
    with open(tmp_path / "log", mode, buffering=1) as log:
        log.write("before\n")
        command = [sys.executable, "-m", "reorder", "tokenize", "-o", tmp_path / "link"]
        subprocess.run(command, input=b"a.", stdout=log, check=True)
        reorder.apply(["b"], f"/dev/fd/{log.fileno()}")
        log.write("after\n")
    assert (tmp_path / "log").read_text() == "before\na .\nb\nafter\n"


def test_a_second_run_into_a_folder_is_refused_and_does_the_first_no_harm(cli):
    with new_folder("lattices") as draft:
        (draft / "first").touch()
        assert cli("apply", "--output", "fst", "-o", "lattices/", stdin="a b").refused(
            "another run"
        )
    assert sorted(os.listdir()) == [".stdin", "lattices"]
    assert os.listdir("lattices") == ["first"]


@pytest.mark.parametrize("file", ["out", "out.gz", "folder/", None])
@pytest.mark.parametrize(
    "error", [FileNotFoundError(2, "x"), UnicodeDecodeError("a", b"", 0, 1, "")]
)
def test_the_callers_own_error_comes_back_as_it_is(cli, capfd, file, error):
    def failing(first):
        yield first
        raise error

    model = reorder.load()
    for call in (
        lambda: reorder.write(model.stream(failing("owls")), file, "fst"),
        lambda: reorder.apply(failing("owls"), file, "fst", model=model),
        lambda: reorder.evaluate([[0], [0]], failing("0-0"), per_sentence="scores"),
    ):
        with pytest.raises(type(error)) as raised:
            call()
        assert raised.value is error
    assert not os.listdir()
    assert capfd.readouterr().out.count("owls") == (0 if file else 2)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs a device that is full")
def test_a_full_disk_is_still_the_outputs_fault(cli):
    assert cli("apply", "-o", "/dev/full", stdin="a b").refused("/dev/full: cannot be written")
