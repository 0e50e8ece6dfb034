import pytest
import torch

from reorder.core.alignment import AlignedSentence
from reorder.core.sentence import Sentence
from reorder.encoders.spans import SpanSettings
from reorder.encoders.subword import SubwordSettings
from reorder.formats.alignments.pharaoh import parse_links
from reorder.lightning import BTGLoss
from reorder.models.agreement import pair_agreement
from reorder.models.btg.model import BTGModel
from reorder.models.registry import training_class
from tests.structs.btg_enumeration import Enumeration


def example(text, links):
    return AlignedSentence(Sentence.split(text), parse_links(links))


def module_of(model, **arguments):
    """The Lightning module of a model's system, around that very model."""
    settings = {} if hasattr(model.settings, "encoder") else vars(model.settings)
    module = training_class(model.system)(**settings, **arguments)
    module.model = model
    return module


def test_pair_agreement():
    # b ties with c, d has no link, and the links of e enclose all the others.
    agreement = pair_agreement([example("a b c d e f", "0-2 1-1 2-1 4-0 4-9 5-3")])[0]
    assert {(a, b): agreement[a, b] for a, b in agreement.nonzero().tolist()} == {
        (0, 1): 1,
        (0, 2): 1,
        (0, 5): -1,
        (1, 5): -1,
        (2, 5): -1,
    }


@pytest.mark.parametrize("links", ["0-1 1-3 2-0 3-2", "0-3 1-0 1-1 3-1"])
def test_the_loss_equals_its_definition(links):
    torch.manual_seed(0)
    examples = [example("a b c d", links)]
    settings = SpanSettings(SubwordSettings(30, 8, 8, 1, 0, 0), rank=4, widths=4)
    model = BTGModel.untrained(settings, examples)
    module = module_of(model, loss=BTGLoss(5, 0))
    batch = module.items(examples).collate([0])
    scores, swaps = model.network(batch.inputs)
    twin = Enumeration(scores[0].double().unflatten(0, (2, 3)), swaps[0].double(), 4)
    errors = torch.where(twin.swapped, batch.agreement < 0, batch.agreement > 0).sum((1, 2))
    expected = -(twin.logprobs - 5 * errors).logsumexp(0)
    assert module.loss(batch).item() == pytest.approx(expected.item() / 4, abs=1e-5)
