import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import torch

import reorder
from reorder.cli.main import main
from reorder.core.alignment import AlignedSentence, Alignment, TargetedSentence
from reorder.core.sentence import Sentence
from reorder.corpora.reading import TrainingSet, split_off_dev
from reorder.models.btg.training import BTGLoss
from reorder.models.compact import write_compact
from reorder.models.folder import load_model, model_digest
from reorder.training.checkpoint import AtomicIO
from tests.cli.test_train import metrics
from tests.conftest import TINY
from tests.models.test_btg_training import module_of
from tests.toy_language import pairs, write_corpus

SAVED = Path(__file__).parents[1] / "saved" / "v3-multi_btg"
SENTENCE = "fox sees old cat ."
ORDERS = {"sov": "fox old cat sees .", "to": ". cat old sees fox"}  # `to` is a method of modules


def write_corpora(folder):
    """The toy language, and one that mirrors English. They share only some sentences."""
    write_corpus(folder / "sov", 250, 1)
    Path(folder / "sov.tgt").rename(folder / "sov.sov")
    sentences = [sentence.tokens for sentence, _ in pairs(100, 1) + pairs(150, 3)]
    rows = (f"{' '.join(s)}\t{' '.join(s[::-1])}\t{mirrored(s)}\n" for s in sentences)
    (folder / "to.tsv").write_text("".join(rows))
    return f"data.train={{sov:'{folder}/sov',to:'{folder}/to.tsv'}}"


def mirrored(words):
    return Alignment.of_order(range(len(words))[::-1])


def ordered(name, **options):
    return reorder.load(name, **options).reorder([SENTENCE])[0].text


@pytest.fixture(scope="module")
def arguments(tmp_path_factory):
    corpora = write_corpora(tmp_path_factory.mktemp("corpora"))
    schedule = "training.batch_size=100", "training.check_every=20", "training.max_epochs=2"
    return ["train", "data.source=src", corpora, *schedule]


@pytest.fixture(scope="module")
def teacher(arguments, transformer, tmp_path_factory):
    out = tmp_path_factory.mktemp("teacher")
    own = "experiment=btg_pretrained", f"encoder.name={transformer()}", f"out={out}"
    assert main([*arguments, *TINY["btg_pretrained"].split(), *own]) == 0
    return out


def test_each_target_is_learnt_reported_and_opened_by_name(cli, arguments):
    done = cli(*arguments, *TINY["btg"].split(), "out=many")
    scores = metrics("many")
    for target, expected in ORDERS.items():
        assert reorder.load(f"many:{target}").backend == "compiled"
        assert ordered(f"many:{target}") == ordered(f"many:{target}", backend="torch") == expected
        assert f"{target}: dev FRS {scores['targets'][target]['frs']:.2f}" in done.err
    assert cli("apply", "-m", "many:to", stdin=SENTENCE).out == f"{ORDERS['to']}\n"
    assert "no better" not in done.err


def test_a_pretrained_teacher_is_distilled_into_one_student(cli, arguments, teacher):
    write_corpus("text", 200, 5)
    turned = arguments[2].removeprefix("data.train={").removesuffix("}").split(",")[::-1]
    own = "experiment=btg_distilled", f"teacher={teacher}", "data.text=text.src", "out=student"
    settings = *TINY["btg_distilled"].split(), "training.rate=0"
    corpora = f"data.train={{{','.join(turned)}}}"
    cli(*arguments[:2], corpora, *own, *settings, "training.max_epochs=1", "logger=null")
    assert load_model("student", several=True).targets == ["to", "sov"]
    assert {target: ordered(f"student:{target}") for target in ORDERS} == ORDERS


def test_a_new_target_starts_from_the_head_that_fits_it(cli, arguments, teacher):
    corpus = arguments[2].split("'")[3]
    own = "train", f"init={teacher}", "training.rate=0", "training.max_epochs=1"
    assert "order of to" in cli(*own, f"data.train={corpus}", "out=one").err
    assert ordered("one") == ORDERS["to"]
    cli(*own, f"data.train={{sov:'{corpus}',new:'{corpus}'}}", "out=two")
    assert (ordered("two:new"), ordered("two:sov")) == (ORDERS["to"], ORDERS["sov"])


def test_a_compact_copy_fetches_its_transformer_and_checks_it(teacher, transformer, monkeypatch):
    monkeypatch.chdir(teacher.parent)
    shutil.copytree(transformer(), "bert", dirs_exist_ok=True)  # the name that the folder records
    write_compact(teacher, "compact")
    assert [path.name.partition("-")[0] for path in Path("compact").glob("*-*")] == ["compact"]
    whole, small = (reorder.load(f"{name}:sov").weights() for name in (teacher, "compact"))
    assert whole.keys() == small.keys()
    assert all(np.abs(small[k] - whole[k]).max() <= np.abs(whole[k]).max() / 250 for k in whole)
    assert ordered("compact:sov") == ORDERS["sov"]
    other = reorder.load("compact:sov").network.encoder.transformer.model
    for weights in other.parameters():
        weights.data += 0.01
    other.save_pretrained("bert")
    with pytest.raises(reorder.InputError, match="bert is not the encoder"):
        reorder.load("compact:sov")


def test_a_stopped_run_ends_as_an_unbroken_one_does(cli, arguments, monkeypatch):
    command = *arguments, *TINY["btg"].split(), "loss.targets=1", "training.max_epochs=1"
    cli(*command, "out=whole")
    save = AtomicIO.save_checkpoint

    def save_and_stop(*given, **named):
        save(*given, **named)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(AtomicIO, "save_checkpoint", save_and_stop)
        assert cli(*command, "out=broken").status == 130
    assert "continuing" in cli(*command, "out=broken", "resume=true").err
    assert model_digest("broken") == model_digest("whole")


def assert_loss_is_the_sum_over_targets(model, settings, groups):
    def summed(module, examples):
        items = module.items(examples)
        words = sum(len(example.sentence) for example in examples)
        return words * module.loss(items.collate(list(range(len(items.lengths)))))

    together = summed(
        module_of(model, loss=settings),
        [one for group in reversed(groups.values()) for one in group],
    )
    apart = (
        summed(
            module_of(model.for_target(target), loss=settings),
            [AlignedSentence(one.sentence, one.alignment) for one in group],
        )
        for target, group in groups.items()
    )
    assert torch.isclose(together, sum(apart), rtol=1e-4)


def test_the_loss_is_that_of_each_target_alone():
    model, settings = load_model(SAVED, several=True), BTGLoss(2.0, 1.0)
    corpus = pairs(6, 0)
    groups = {
        "sov": [TargetedSentence(s, Alignment.of_order(order), "sov") for s, order in corpus[:4]],
        "to": [TargetedSentence(s, mirrored(s.tokens), "to") for s, _ in corpus[2:]],
    }
    assert_loss_is_the_sum_over_targets(model, settings, groups)


def test_a_sentence_is_held_out_for_all_targets_and_each_has_some():
    def examples(target, numbers):
        sentences = (Sentence(("word", str(number))) for number in numbers)
        return [TargetedSentence(own, mirrored(own.tokens), target) for own in sentences]

    corpus = examples("a", range(3000)) + examples("b", range(3000)) + examples("c", range(-30, 0))
    rest, dev = split_off_dev(TrainingSet(corpus, 0, 0))
    assert [sum(example.target == target for example in dev) for target in "abc"] == [166, 166, 3]
    assert not {e.sentence.tokens for e in dev} & {e.sentence.tokens for e in rest.examples}


def test_a_target_exports(cli):
    assert cli("export", "-m", f"{SAVED}:to", "-o", "to.pt").status == 0
    files = {"export.json": ""}
    torch.jit.load("to.pt", _extra_files=files)
    assert json.loads(files["export.json"])["system"] == "btg"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        (SAVED, f"targets are sov, to; name one of them, as in {SAVED}:sov"),
        (f"{SAVED}:ko", "targets are sov, to"),
        ("en-ja:ko", "names its target already; leave out :ko"),
    ],
)
def test_a_missing_or_wrong_target_is_explained(cli, name, message):
    assert cli("apply", "-m", name, stdin=SENTENCE).refused(message)


def test_a_folder_may_have_a_colon_in_its_name(tmp_path):
    assert ordered(shutil.copytree(SAVED.with_name("v2-btg"), tmp_path / "run:1"))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("data.dev=dev", "give every corpus by target"),
        ("data.dev={ko:dev}", "give data.train for it too"),
        ("experiment=stir", "only btg can have several"),
        ("init=en-ja", "name one with several targets"),
        ("teacher=en-ja data.text=text", "has no target sov"),
    ],
)
def test_settings_that_do_not_suit_several_targets_are_refused(cli, arguments, settings, message):
    assert cli(*arguments, "out=many", *settings.split()).refused_in_the_end(message)
