import shutil
from pathlib import Path

import pytest

import reorder
from tests.cli.test_train import metrics
from tests.conftest import TINY
from tests.toy_language import pairs, write_corpus

SAVED = Path(__file__).parents[1] / "saved"
QUICK = [*TINY["btg_distilled"].split(), "pretraining.max_epochs=4", "training.max_epochs=1"]


@pytest.fixture
def distill(cli):
    write_corpus("toy", 400, 1)
    Path("raw, text").write_text(Path("toy.src").read_text().replace(" .", "."))

    def command(*arguments, model=f"{SAVED / 'v4-multi_btg'}:sov", text="raw, text"):
        return cli("distill", "-m", model, "--text", text, "-o", "fast", *QUICK, *arguments)

    return command


def test_it_learns_the_teachers_orders_from_raw_text_alone(distill):
    done = distill("--language", "fr-CA")
    assert (done.status, "against the teacher's orders" in done.err) == (0, True)
    model, unseen = reorder.load("fast"), pairs(30, 7)
    assert (model.backend, model.requires.language) == ("compiled", "fr")
    assert [found.order for found in model.reorder([s for s, _ in unseen])] == [
        o for _, o in unseen
    ]
    held_out = len(Path("fast/corpus/dev.fr").read_text().splitlines())
    assert metrics("fast")["text"]["excluded"] == metrics("fast")["sentences"] == held_out
    assert "is finished" in distill("--language", "fr").err
    write_corpus("other", 400, 2)
    assert distill(text="other.src").refused_in_the_end("other text", "overwrite=true")


def test_a_dev_set_with_links_scores_it_in_place_of_the_teacher(distill):
    write_corpus("dev", 20, 5)
    done = distill("--language", "src", "data.dev=dev", "data.target=tgt")
    assert (done.status, metrics("fast")["sentences"], "teacher's" in done.err) == (0, 20, False)


def test_a_mistake_is_named_before_anything_is_written(distill):
    Path("short").write_text("a b\n" * 100)
    assert distill(text="short").refused("only 1 distinct")
    assert distill(text="absent").refused("absent", "No such file")
    assert distill(model="head-final").refused("needs trees")
    assert distill(model="no/such/model").refused("not a model")
    assert distill("data.train=toy").refused("experiment=btg_distilled")
    assert distill("--language", "?").refused("'?'")
    assert distill("encoder.hiden=3").refused("no setting encoder.hiden")
    assert not list(Path("fast").glob("**/*"))


def test_neither_the_teacher_nor_the_text_is_replaced(distill):
    Path("fast/corpus").mkdir(parents=True)
    Path("toy.src").rename("fast/corpus/text")
    assert distill("overwrite=true", text="fast/corpus/text").refused("is an input")
    teacher = shutil.copytree(SAVED / "v2-btg", "teacher")
    assert distill("overwrite=true", f"out={teacher}", model=teacher).refused(
        "teacher's own folder"
    )
