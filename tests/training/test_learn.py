import json
import shutil
import socket
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest
from filelock import FileLock

import reorder
from reorder.alignment.neural import NeuralAligner
from reorder.training import learn as run
from reorder.training import links
from reorder.training.checkpoint import AtomicIO
from reorder.training.learn_config import OWN_SECTIONS
from reorder.training.overrides import composed
from reorder.training.settings import resolved
from reorder.training.start import model_section, starting_point, with_encoder_of_earlier_run
from reorder.training.teacher import Teacher
from tests.cli.test_train import metrics
from tests.toy_language import write_corpus

PAIRS = 200


def lines(name):
    return Path(name).read_text().splitlines()


def write(name, rows):
    Path(name).write_text("".join(f"{row}\n" for row in rows))


@pytest.fixture
def learn(cli, tiny_learning, tmp_path_factory):
    """On raw toy text. The tests share their links, but for those that count the aligner's work."""
    write_corpus("toy", PAIRS, 1, repeats=False)  # which the tiny aligner cannot tell apart
    for end in ("src", "tgt"):
        write(f"raw, {end}", (line.replace(" .", ".") for line in lines(f"toy.{end}")))
    cache = f"aligner.cache={tmp_path_factory.getbasetemp() / 'links'}"

    def command(*arguments, files=("raw, src", "raw, tgt"), languages=("en", "xx")):
        given = *files, "--languages", *languages, "-o", "my model", *tiny_learning, cache
        return cli("learn", *given, *arguments)

    return command


@pytest.fixture
def no_slow_work(monkeypatch):
    monkeypatch.setattr(NeuralAligner, "align", None)
    monkeypatch.setattr(run, "train", None)


def ordered(model="my model"):
    return reorder.load(model).reorder(["fox sees old cat."], tokenize=True)[0].text


def test_it_learns_from_raw_text_and_says_how_well(learn):
    done = learn()
    assert (done.status, ordered()) == (0, "fox old cat sees .")
    scores = metrics("my model")
    assert f"dev FRS {scores['frs']:.2f}" in done.err
    assert f"the unchanged order has FRS {scores['unchanged']['frs']:.2f}" in done.err
    assert scores["frs"] > scores["unchanged"]["frs"] + 30
    assert "no better" not in done.err
    assert "is finished" in learn().err
    assert learn("seed=2").refused_in_the_end("seed=1", "overwrite=true")


def test_fast_distils_a_model_without_torch_and_reuses_a_finished_teacher(learn):
    write("more.txt", ["Old dog likes red monk."])
    learn()
    done = learn("--fast", "--text", "more.txt")
    assert "teacher is finished" in done.err
    assert "add plain source text" in done.err
    assert reorder.load("my model").backend == "compiled"
    assert ordered() == ordered("my model/teacher") == "fox old cat sees ."
    assert lines("my model/corpus/text")[-1] == "Old dog likes red monk ."


def test_stopped_in_each_stage_it_ends_as_an_unbroken_run_does(learn, monkeypatch):
    monkeypatch.setattr(links, "_CHUNK", 50)
    monkeypatch.setattr("reorder.training.teacher._CHUNK", 50)
    settings = "--fast", "aligner.cache=links", "student.pretraining.check_every=15"
    stages = [
        (links.Linker, "_compute", 3),
        (AtomicIO, "save_checkpoint", 1),
        (Teacher, "_labels", 2),
        (AtomicIO, "save_checkpoint", 2),
    ]
    for owner, name, calls in stages:
        function, left = getattr(owner, name), iter(range(calls - 1))

        def stop_after(*arguments, function=function, left=left, **given):
            result = function(*arguments, **given)
            if next(left, None) is None:
                raise KeyboardInterrupt
            return result

        with monkeypatch.context() as patch:
            patch.setattr(owner, name, stop_after)
            assert learn(*settings).status == 130
        assert not Path("my model/model.json").exists()
    monkeypatch.setattr(NeuralAligner, "__init__", None)
    assert "continuing from the checkpoint" in learn(*settings).err
    assert learn(*settings, "out=unbroken").status == 0
    assert Path("my model/model.json").read_text() == Path("unbroken/model.json").read_text()


@pytest.mark.parametrize("one_file", [False, True])
def test_the_users_links_are_used_and_the_model_keeps_its_language(
    learn, monkeypatch, transformer, one_file
):
    monkeypatch.setattr(NeuralAligner, "__init__", None)
    write(
        "all.tsv",
        map("\t".join, zip(*(lines(f"toy.{end}") for end in ("src", "tgt", "align")), strict=True)),
    )
    files = (
        ["all.tsv"] if one_file else ["raw, src", "raw, tgt", "--tokenize", "--align", "toy.align"]
    )
    other = f"encoders.other={transformer('roberta')}"
    assert "using your links" in learn(other, files=files, languages=("fr-CA", "xx")).err
    model = reorder.load("my model")
    assert model.settings.encoder.name == "roberta"
    assert model.reorder(["l'eau"], tokenize=True)[0].source.tokens == ("l'", "eau")
    assert set(reorder.read_links("my model/corpus/train.align")) == set(
        reorder.read_links("toy.align")
    )


def test_pairs_that_are_not_translations_are_dropped_and_a_shift_is_named(
    learn, monkeypatch, links_by_spelling
):
    monkeypatch.setattr(run, "train", lambda _: {})
    both = dict(zip(lines("toy.src"), lines("toy.tgt"), strict=True))
    sources = list(both)[:60]
    targets = [both[line] for line in sources]
    targets[30:] = [f"zebra yak {letter}" for letter in "abcde" * 6]
    targets[:2] = "", sources[1]
    write("both", map("\t".join, zip(sources, targets, strict=True)))
    said = learn(files=["both"]).err
    assert "left out 31 that are not translations, 1 with an empty side" in said
    assert "most from line 31 on" in said
    assert set(lines("my model/corpus/train.en")) == set(sources[2:30])


def test_a_large_corpus_is_sampled(learn, monkeypatch):
    monkeypatch.setattr(run, "train", lambda _: {})
    assert f"a sample of 40 of the {PAIRS} pairs" in learn("corpus.max_pairs=40").err
    places = [lines("toy.src").index(line) for line in lines("my model/corpus/train.en")]
    assert 30 < len(places) <= 40
    assert min(places) < PAIRS / 4 < 3 * PAIRS / 4 < max(places)


def test_a_sweep_aligns_once_and_ranks_its_runs(learn, monkeypatch):
    chunks, compute = [], links.Linker._compute
    monkeypatch.setattr(
        links.Linker, "_compute", lambda *given: chunks.append(1) or compute(*given)
    )
    done = learn("-m", "seed=1,2", "corpus.max_pairs=60", "aligner.cache=links")
    assert "best model: my model/" in done.out
    assert [metrics(f"my model/{index}")["seed"] for index in (0, 1)] == [1, 2]
    assert len(chunks) == 1


@pytest.mark.parametrize(
    ("arguments", "phrases"),
    [
        (["encoder.name=no/such/folder"], ["no/such/folder", "save_pretrained"]),
        (["aligner.encoder=no/such/folder"], ["no/such/folder", "aligner.encoder=DIR"]),
        (["training.rat=1"], ["no setting training.rat", "--settings"]),
        (["--fast", "student.encoder.hidden=0"], ["hidden must be at least 1"]),
        (["--fast", "--text", "absent"], ["absent", "No such file"]),
        (["--text", "toy.src"], ["add --fast"]),
        (["third"], ["not 3 files"]),
        (["--align", "toy.align"], ["toy.align, line 1", "out of range"]),
        (
            ["corpus.target=toy.src.conllu", "corpus.source=toy.align", "out=toy.src/x"],
            ["writable"],
        ),
    ],
)
def test_a_mistake_is_named_before_any_slow_work(learn, no_slow_work, arguments, phrases):
    assert learn("aligner.cache=links", *arguments).refused_in_the_end(*phrases)


def test_what_is_missing_or_in_the_way_is_named_before_any_slow_work(
    learn, no_slow_work, monkeypatch
):
    write("korean", ["고양이가 개를 본다."] * PAIRS), write("short", ["a"])
    assert learn(files=["korean", "toy.src"]).refused("not English", "source's code first")
    assert learn(files=["toy.src", "short"]).refused("short has 1")
    Path("my model").mkdir()
    Path("my model/model.json").write_text(json.dumps({}))
    assert learn().refused("already holds a model", "overwrite=true")
    monkeypatch.setitem(sys.modules, "transformers", None)
    assert learn("overwrite=true").refused("pip install 'transformers")


def test_a_start_is_used_only_if_it_has_the_models_settings(learn, monkeypatch):
    learn()
    Path("my model").rename("earlier")
    configs = []
    monkeypatch.setattr(run, "train", lambda config: configs.append(config) or {})
    learn("starts.en=earlier", "encoder.cache_gb=1")
    assert "earlier has other model or" in learn("starts.en=earlier", "encoder.hidden=8").err
    assert [config["init"] for config in configs] == ["earlier", None]


def values_for(source, *settings):
    given = f"corpus.source=a corpus.source_language={source} corpus.target_language=ko out=b"
    return resolved(composed("learn", [*given.split(), *settings]), OWN_SECTIONS)


@pytest.mark.parametrize(
    ("source", "settings", "start", "hidden"),
    [
        ("en", [], "en-start", 256),
        ("ja", [], "multilingual", 160),
        ("bho", [], "multilingual", 160),
        ("ja", ["encoder.hidden=64"], None, 64),
        ("ja", ["encoders.other=FacebookAI/xlm-roberta-base"], None, 256),
    ],
)
def test_each_source_has_a_shipped_start_and_takes_its_shape(source, settings, start, hidden):
    values = values_for(source, *settings)
    assert starting_point(values, source) == start
    assert model_section(values, start)["encoder"]["hidden"] == hidden


def test_a_run_that_began_on_another_default_encoder_keeps_it(cli):
    Path("b").mkdir()
    run = {"model.encoder.name": "xlm-roberta-base"}
    Path("b/metrics.json").write_text(json.dumps({"run": run}))
    kept, fresh = (
        with_encoder_of_earlier_run(values_for("ja", f"overwrite={flag}")) for flag in (False, True)
    )
    assert kept["model"]["encoder"]["name"] == "FacebookAI/xlm-roberta-base"
    assert (starting_point(kept, "ja"), starting_point(fresh, "ja")) == (None, "multilingual")


def test_the_folder_leaves_out_an_encoder_from_the_hub_unless_it_is_to_stand_alone(
    learn, transformer, tmp_path, monkeypatch
):
    repository = tmp_path / "hub" / "models--owls--tiny"
    shutil.copytree(transformer("roberta"), repository / "snapshots" / ("a" * 40))
    (repository / "refs").mkdir()
    (repository / "refs" / "main").write_text("a" * 40)
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path / "hub"))
    monkeypatch.setattr(socket, "getaddrinfo", None)
    assert (learn("encoders.en=owls/tiny").status, ordered()) == (0, "fox old cat sees .")
    assert not list(Path("my model").glob("tokenizer-*"))
    card = Path("my model/README.md")
    assert "leaves out its frozen encoder, `owls/tiny`" in card.read_text()
    assert f"| this model | {metrics('my model')['frs']:.1f} |" in card.read_text()
    assert "is finished" in learn("encoders.en=owls/tiny", "--stand-alone").err
    shutil.rmtree(repository)
    assert (ordered(), "stands alone" in card.read_text()) == ("fox old cat sees .", True)


def test_a_users_own_readme_is_never_replaced_by_a_card(learn):
    Path("my model").mkdir()
    write("my model/README.md", ["My notes."])
    assert (learn().status, lines("my model/README.md")) == (0, ["My notes."])


@pytest.mark.parametrize("side", ["src", "tgt"])
def test_no_break_spaces_on_either_side_are_named(learn, no_slow_work, side):
    write(f"raw, {side}", (line.replace(" ", "\u00a0") for line in lines(f"raw, {side}")))
    assert f"raw, {side} has no-break spaces" in learn("encoder.name=no/such/folder").err


def test_a_users_corpus_in_the_folder_is_never_replaced(learn):
    Path("my model/corpus").mkdir(parents=True)
    write(source := "my model/corpus/train.en", lines("raw, src"))
    assert learn().refused(source, "would be replaced")
    assert learn("overwrite=true", files=(source, "raw, tgt")).refused(source, "is an input")
    assert lines(source) == lines("raw, src")


def test_a_second_run_leaves_the_first_ones_corpus_alone(learn, monkeypatch):
    monkeypatch.setattr("reorder.training.output._LOCK_SECONDS", 0)
    with FileLock("my model/corpus/.running"):
        assert learn().refused("another run is writing")
    assert not list(Path("my model").rglob("train.*"))


def test_a_run_on_the_links_of_an_earlier_aligner_keeps_them(learn, monkeypatch):
    learn()
    Path("my model/corpus/method").unlink()  # which released folders lack
    monkeypatch.setattr(links.Linker, "linked", None)
    assert "is finished" in learn().err


def test_a_stopped_overwrite_never_passes_the_old_links_for_the_new_texts(learn, monkeypatch):
    learn()
    with monkeypatch.context() as patch:
        patch.setattr(links.Linker, "linked", Mock(side_effect=KeyboardInterrupt))
        assert learn("corpus.max_pairs=60", "overwrite=true").status == 130
    assert learn("corpus.max_pairs=60").refused_in_the_end("other data", "overwrite=true")


def test_the_command_and_the_call_make_the_same_config(cli, monkeypatch):
    runs = []
    monkeypatch.setattr(
        run, "learn", lambda config, *given: runs.append((resolved(config, OWN_SECTIONS), given))
    )
    source, links = "it's, ${a} \\${b}.en", "1e3"
    flags = "--languages", "en", "no", "-o", "true", "--fast", "--text", "[x]", "--align", links
    assert cli("learn", source, "null", *flags, "seed=4").status == 0
    same = {"languages": ("en", "no"), "out": "true", "fast": True, "text": "[x]", "links": links}
    reorder.learn(Path(source), "null", **same, settings="seed=4")
    reorder.learn(["a b"], ["c"], **same, settings="out=other")
    command, call, (in_memory, (pairs, _)) = runs
    assert command == call
    corpus = call[0]["corpus"]
    assert [corpus[key] for key in ("source", "target", "links")] == [source, "null", links]
    assert (corpus["target_language"], call[0]["out"]) == ("no", "true")
    assert (in_memory["corpus"]["source"], in_memory["out"]) == (None, "other")
    assert list(pairs) == [(("a", "b"), ("c",))]


def test_the_settings_are_printed_with_the_flags_in_them(cli):
    flags = "--languages", "de", "ko", "-o", "new", "--columns", "de,ko", "--threads", 3
    printed = cli("learn", "both.csv", *flags, "--settings", "threads=5").out
    assert all(line in printed for line in ("source: both.csv", "threads: 5", "- de\n"))
