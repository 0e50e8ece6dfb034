import codecs
import random
import sys
from itertools import product
from pathlib import Path

import pytest
import torch

import reorder
from reorder.alignment import compiled
from reorder.alignment.features import EncodedSentence, PairFeatures
from reorder.alignment.link_network import LinkNetwork, _convolved
from reorder.alignment.multilingual import MultilingualEncoder
from reorder.alignment.neural import NeuralAligner
from reorder.encoders.revisions import LABSE
from reorder.formats.inputs.pairs import PairReader
from reorder.kernels import panels
from tests.kernels.test_layers import needs_bytes
from tests.tiny_transformer import WINDOW
from tests.toy_language import write_corpus


@pytest.fixture
def align(cli, transformer):
    neural = "--aligner", "neural", "--encoder", transformer("aligner")
    write_corpus("toy", 20, 0)
    return lambda *arguments, **given: cli("align", *neural, *arguments, **given)


def encoded(rng, words):
    owners = torch.tensor([index for index in range(len(words)) for _ in range(rng.randint(1, 3))])
    return EncodedSentence(words, owners, torch.randn(5, len(owners), 4))


@pytest.mark.parametrize("seed", range(5))
def test_each_map_is_the_maximum_over_a_pairs_subwords(seed):
    rng = random.Random(torch.manual_seed(seed).initial_seed())
    source, target = encoded(rng, ["a", ",", "B"]), encoded(rng, ["b", "c", "d", "."])
    maps = PairFeatures.of(source, target).maps
    for layer, i, j in product(range(5), range(3), range(4)):
        left, right = (s.states[layer] - 0.8 * s.states[layer].mean(0) for s in (source, target))
        cosine, dot = torch.cosine_similarity(left[:, None], right, -1), left @ right.T
        kinds = [cosine, (20 * cosine).softmax(1), (20 * cosine).softmax(0)]
        for kind, cells in enumerate([*kinds, dot.softmax(0).minimum(dot.softmax(1))]):
            expected = cells[source.owners == i][:, target.owners == j].max()
            assert float(maps[4 * layer + kind, i, j]) == pytest.approx(float(expected), abs=1e-5)
    assert maps[20].nonzero().tolist() == [[2, 0]]
    assert (maps[21, :, 0].tolist(), maps[22, 0].tolist()) == ([0, 1, 0], [0, 0, 0, 1])


def test_mirrored_features_are_those_of_the_mirrored_target():
    rng = random.Random(0)
    source, target = encoded(rng, list("abc")), encoded(rng, list("bcd."))
    mirrored = EncodedSentence(target.words[::-1], 3 - target.owners, target.states)
    found, expected = PairFeatures.of(source, target).mirrored(), PairFeatures.of(source, mirrored)
    torch.testing.assert_close(tuple(found), tuple(expected))


def test_the_networks_convolution_is_torchs():
    torch.manual_seed(0)
    layer, cells = torch.nn.Conv2d(3, 3, 3, padding=1), torch.randn(2, 4, 5, 3)
    torch.testing.assert_close(_convolved(layer, cells), layer(cells.movedim(3, 1)).movedim(1, 3))


@pytest.mark.parametrize("seed", range(8))
def test_the_kernels_give_torchs_features_and_probabilities(seed):
    rng = random.Random(torch.manual_seed(seed).initial_seed())
    lengths = [(1, 1), (1, 9), (60, 2)][seed] if seed < 3 else rng.sample(range(2, 30), 2)
    source, target = (encoded(rng, rng.choices("aAb,.", k=length)) for length in lengths)
    source = source._replace(states=source.states * rng.choice([1, 30]))  # a softmax then saturates
    wanted, network = PairFeatures.of(source, target), LinkNetwork()
    maps, *words = map(torch.from_numpy, compiled.features(source, target))
    torch.testing.assert_close((maps.movedim(2, 0), *words), tuple(wanted), atol=1e-4, rtol=0)
    found = torch.from_numpy(compiled.CompiledLinkNetwork(network)(source, target))
    torch.testing.assert_close(found.logit(), network(wanted).detach(), atol=1e-3, rtol=0)


def test_a_padded_batch_gives_each_pair_its_own_probabilities(transformer):
    rng, aligner = random.Random(0), NeuralAligner(str(transformer("aligner")), 1)
    sources, targets = (
        [encoded(rng, rng.choices("ab,", k=length)) for length in lengths]
        for lengths in ([1, 6, 3], [4, 2, 1])
    )
    together = aligner.probabilities(sources, targets)
    for found, source, target in zip(together, sources, targets, strict=True):
        (alone,) = aligner.probabilities([source], [target])
        torch.testing.assert_close(found[: len(alone), : alone.shape[1]], alone)


def test_batches_as_on_a_gpu_give_the_same_links_in_order(align, transformer, monkeypatch):
    monkeypatch.setattr("reorder.alignment.neural._SUBWORDS_A_BATCH", 40)
    pairs = [*PairReader.of("toy.src", "toy.tgt"), ((), ("a",)), (("fox",), ("fox",))]
    aligner = NeuralAligner(str(transformer("aligner")), 1, exact=True)
    alone = list(aligner.align(pairs))
    aligner._in_batches = True
    assert list(aligner.align(pairs)) == alone


def test_it_finds_the_links_of_a_few_pairs(align):
    found, wanted = (
        {(line, link) for line, links in enumerate(text.splitlines()) for link in links.split()}
        for text in (align("toy.src", "toy.tgt").out, Path("toy.align").read_text())
    )
    assert len(found & wanted) > 0.8 * len(found | wanted)


def test_links_depend_on_no_other_pair_and_no_number_of_threads(align):
    whole = align("toy.src", "toy.tgt", "--threads", 3).out
    parts = (align("toy.src", "toy.tgt", "--threads", 1, "--shard", f"{i}/3").out for i in "123")
    assert "".join(parts) == whole
    assert align("-", "--shard", "1/2", stdin="a ||| a").refused("not a stream")


def test_no_line_shifts_and_no_word_is_lost_past_the_window(align):
    filler = "a " * 3 * WINDOW
    lines = [
        "||| fox",
        "fox " * 1001 + "||| fox",
        f"{filler}fox sees ||| fox sees",
        "\u200b ||| \u200b",
    ]
    run = align("-", stdin="\n".join(lines))
    empty, too_long, far, _ = run.out.split("\n")[:-1]
    assert (empty, too_long) == ("", "")
    assert {f"{3 * WINDOW}-0", f"{3 * WINDOW + 1}-1"} <= set(far.split())
    assert "1 with an empty side and 1 of over 1000 words" in run.err


def test_raw_text_is_tokenized_or_gets_a_warning(align):
    raw = "old fox sees cat. ||| OLD FOX CAT SEES.\n"
    assert "looks untokenized" in align("-", stdin=raw).err
    tokenized = align("-", "--tokenize", "--languages", "en", "de", stdin=raw)
    assert tokenized == align("-", stdin=raw.replace(".", " ."))
    assert "looks unsegmented" in align("-", stdin="a ||| 私は毎朝お茶を飲みます").err


def test_text_that_is_not_parallel_gets_a_warning(align, links_by_spelling):
    assert "not look parallel" in align("-", stdin="old fox sees ||| monk near dog\n" * 3).err
    assert "not look parallel" not in align("toy.src", "toy.tgt").err


@pytest.mark.download
def test_with_labse_a_mismatched_pair_and_an_unknown_language_are_no_translation(labse):
    english = "My sister bought three green apples yesterday ."
    french = "Ma soeur a achet\u00e9 trois pommes vertes hier ."
    others = french, "Le train pour Lyon est en retard ce matin .", codecs.encode(french, "rot13")
    aligner = NeuralAligner(LABSE, 1)
    linked = aligner.align([(english.split(), other.split()) for other in others])
    assert [pair.fault for pair in linked] == [None, "not_translation", "not_translation"]


def test_a_target_with_no_spaces_is_counted_in_subwords(transformer):
    encoder = MultilingualEncoder(str(transformer("aligner")), torch.device("cpu"))
    assert encoder(["qq", "喝茶"], segment=True).words == ["qq", "喝", "茶"]
    assert encoder(["qq", "喝茶"]).owners.tolist() == [0, 0, 1, 1]


@pytest.mark.download
def test_the_parts_of_a_compound_are_linked_in_its_own_order(labse):
    pair = ["We", "need", "a", "garden", "hose"], ["Wir", "brauchen", "einen", "Gartenschlauch"]
    aligner = NeuralAligner(LABSE, 1)
    (by_word,), (by_subword,) = (aligner.align([pair], flag) for flag in (False, True))
    assert dict(by_word.strongest)[3] == dict(by_word.strongest)[4] == 3
    garden, hose = map(dict(by_subword.strongest).get, (3, 4))
    assert (garden < hose, by_subword.owners[garden], by_subword.owners[hose]) == (True, 3, 3)


@needs_bytes
def test_bytes_are_used_unless_fp32_is_asked_for(align, monkeypatch):
    packed, pack = [], panels.pack_int8
    monkeypatch.setattr(panels, "pack_int8", lambda own: packed.append(own) or pack(own))
    exact = align("toy.src", "toy.tgt", "--precision", "fp32").out
    assert not packed
    assert align("toy.src", "toy.tgt").out == exact
    assert packed


def test_a_terminal_gets_a_progress_bar(align, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "20/20" in align("toy.src", "toy.tgt").err


def test_mistakes(align, cli, monkeypatch):
    files = "toy.src", "toy.tgt"
    assert align(*files, "--encoder", "no/such/folder").refused("no/such/folder", "--encoder DIR")
    assert align(*files, "--method", "union").refused("is for eflomal")
    assert align(*files, "--tokenize", "--languages", *files).refused("two codes")
    assert cli("align", *files, "--device", "cuda").refused("--aligner neural")
    monkeypatch.setitem(sys.modules, "transformers", None)
    assert align(*files).refused("pip install 'transformers")


@pytest.mark.gpu
@pytest.mark.skipif(not torch.cuda.is_available(), reason="no CUDA device")
def test_a_gpu_gives_the_same_links(align, transformer):
    given = {"aligner": "neural", "encoder": transformer("aligner"), "precision": "fp32"}
    on_cpu = reorder.align("toy.src", "toy.tgt", **given)
    assert reorder.align("toy.src", "toy.tgt", **given, device="cuda") == on_cpu
