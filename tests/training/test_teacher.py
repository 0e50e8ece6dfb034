import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import torch

import reorder
from reorder.core.requirements import Requirements
from reorder.core.sentence import Sentence
from reorder.corpora.datasets import Datasets
from reorder.corpora.settings import DataSettings
from reorder.encoders.lexicon import BorrowedEmbedding
from reorder.models.agreement import pair_agreement
from reorder.structs import BTG
from reorder.training.chunks import ChunkCache
from reorder.training.teacher import DistillationSettings, Teacher, labels_fit
from tests.cli.test_train import files, metrics
from tests.toy_language import write_corpus
from tests.training.test_resume import kept  # noqa: F401


@pytest.fixture
def distil(cli, toy_arguments, trained):
    """Train on plain text and a single aligned sentence."""
    write_corpus("text", 300, 8), write_corpus("one", 1, 9)

    def run(*settings, teacher="btg"):
        own = [f"teacher={trained(teacher)}", "data.text=text.src", "data.train=one"]
        return cli(*toy_arguments("btg_distilled"), *own, *settings)

    return run


def test_stir_distils_from_its_pretrained_kind(distil):
    stir = "experiment=stir_distilled", "pretraining.max_epochs=3"
    assert distil(*stir, "out=student", teacher="stir_pretrained").status == 0
    assert reorder.load("student").system == "stir"
    assert metrics("student")["tau"] > 90


@pytest.fixture
def labelled(monkeypatch):
    """The sentences that a teacher is asked for, in chunks of 100."""
    sentences, labels = [], Teacher._labels
    monkeypatch.setattr("reorder.training.teacher._CHUNK", 100)
    monkeypatch.setattr(
        Teacher, "_labels", lambda self, chunk: sentences.extend(chunk) or labels(self, chunk)
    )
    return sentences


@pytest.mark.parametrize(
    ("teacher", "setting"),
    [
        ("btg", "distillation.labels=marginals"),
        ("btg", "distillation.labels=order"),
        ("swap", "data.text=text.src.conllu"),
        ("btg_pretrained", "distillation.words=5"),
    ],
)
def test_a_student_learns_the_language_from_plain_text(distil, teacher, setting):
    assert distil("out=model", "pretraining.max_epochs=3", setting, teacher=teacher).status == 0
    assert metrics("model")["tau"] > 99
    assert reorder.load("model").reorder(["fox sees old cat ."])[0].text == "fox old cat sees ."


def test_a_sweep_pays_for_its_labels_once(distil, labelled):
    assert distil("out=sweep", "encoder.hidden=4,8", "-m").status == 0
    assert len(labelled) == metrics("sweep/1")["text"]["used"] > 250


def test_interrupted_or_damaged_labels_are_made_up(distil, labelled, trained):
    distil("out=a", "distillation.cache=labels")
    first, second, _ = Path("labels").glob("*.safetensors")
    first.unlink(), second.write_bytes(second.read_bytes()[:-5])
    labelled.clear()
    distil("out=b", "distillation.cache=labels", f"teacher={shutil.copytree(trained(), 'moved')}")
    assert 100 < len(labelled) <= 200
    assert files("a") == files("b")
    labelled.clear()
    distil("out=c", "distillation.cache=labels", teacher="stir")
    assert len(labelled) > 250


def test_runs_at_the_same_time_share_the_work(tmp_path):
    chunks, asked = {str(i): [Sentence(("a",) * (i + 1))] for i in range(20)}, []

    def label(sentences):
        asked.append(sentences)
        return {"orders": np.arange(len(sentences[0])), "swaps": np.zeros(0)}

    cache = ChunkCache(tmp_path, label, labels_fit, "distillation.cache")
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(cache.results, 3 * [chunks]))
    assert len(asked) == 20
    assert all(len(labels["7"]["orders"]) == 8 for labels in results)


def test_no_dev_sentence_is_labelled(distil, labelled):
    dev = Path(f"{write_corpus('dev', 10, 11)}.src").read_text()
    Path("text.src").write_text(dev.upper() + "\nlonely\nfox paints fox paints\n")
    distil("out=model", "data.dev=dev")
    assert [sentence.tokens[1] for sentence in labelled] == ["paints"]
    assert metrics("model")["text"]["excluded"] == 10


@pytest.mark.parametrize("labels", ["marginals", "order"])
def test_the_targets_are_the_teachers(tmp_path, labels):
    (tmp_path / "text").write_text("I saw the man with a telescope\nTime flies\nGo , he said .")
    data = DataSettings(None, None, None, "", "", "utf-8", False, tmp_path / "text")
    no_corpora = Datasets({}, [], [], {}, Requirements(), None, "")
    teacher = Teacher("en-ja", DistillationSettings(labels), data, no_corpora)
    examples = teacher.label(torch.device("cpu")).examples
    model = reorder.load(backend="torch")
    inputs = model.inputs([example.sentence for example in examples])
    with torch.no_grad():
        spans, swaps = model.network(inputs)
    distribution = BTG(spans.unflatten(1, (2, 3)), inputs.lengths, swaps)
    positions = distribution.best().argsort()
    swapped = (positions[:, :, None] > positions[:, None]).float()
    expected = 2 * (distribution.swap_marginals if labels == "marginals" else swapped) - 1
    for found, wanted, example in zip(pair_agreement(examples), expected, examples, strict=True):
        wanted[:, len(example.sentence) :] = 0
        assert torch.allclose(found, wanted.triu(1).float(), atol=0.005)


def test_a_pretrained_teacher_lends_words_that_the_text_lacks(distil, kept):  # noqa: F811
    settings = ["pretraining.check_every=15", "pretraining.max_epochs=2"]
    distil("out=whole", *settings, teacher="btg_pretrained")
    model = reorder.load("whole")
    batch = model.vocabulary.encode([Sentence(("Zebra", "yak"))])
    assert len(batch.pieces) == 4
    assert model.network.encoder.embedding.weight[batch.pieces[2:]].norm(dim=1).min() > 0.1
    distil(f"out={kept[0]}", "resume=true", *settings, teacher="btg_pretrained")
    assert files(kept[0]) == files("whole")


def test_a_borrowed_embedding_merges_into_a_plain_one():
    borrowed = BorrowedEmbedding(torch.randn(9, 7), [3, -1, 0, 8], 5).eval()
    bags = torch.tensor([0, 1, 1, 3, 2]), torch.tensor([0, 2, 3])
    assert torch.allclose(borrowed.merged()(*bags), borrowed(*bags), atol=1e-6)


def test_mistakes_are_refused(distil):
    Path("empty").write_text("\n")
    assert distil("out=x", "teacher=nowhere").refused("nowhere: not a model")
    assert distil("out=x", "data.text=nowhere").refused("nowhere: cannot be read")
    assert distil("out=x", "data.text=empty").refused("no sentence to learn from")
    assert distil("out=x", teacher="swap").refused("text.src, line 1", "dependency trees")
    assert distil("out=x", "distillation.labels=soft").refused("marginals, order")
    assert "distillation.cache=DIR" in distil("out=x", "distillation.cache=empty/x").err
