import io

import pytest

import reorder
from reorder.core.permutation import Permutation, Reordering
from reorder.formats.conllu_writer import format_conllu
from reorder.formats.trees.conllu_spans import spoilt_annotations


def reordered(misc, order):
    rows = (f"{i}\tw\t_\t_\t_\t_\t_\t_\t_\t{own}\n" for i, own in enumerate(misc.split(), 1))
    return Reordering(next(reorder.read(io.StringIO("".join(rows)))), Permutation(order))


def test_word_numbers_in_misc_follow_their_words():
    result = reordered("Cxn=If-1 CxnElt=1:If-1.Then,3:Other#2.Part|Gloss=1 CopyOf=2", (1, 2, 0))
    written = [line.split("\t")[9] for line in format_conllu(result).splitlines()[1:]]
    assert written == ["CxnElt=3:If-1.Then,2:Other#2.Part|Gloss=1", "CopyOf=1", "Cxn=If-1"]


@pytest.mark.parametrize(
    ("misc", "order", "broken"),
    [
        ("Entity=(1-person Entity=(2-place)1) _", (2, 0, 1), set()),
        ("Entity=(1-person Entity=(2-place)1) _", (1, 0, 2), {"Entity"}),
        ("XML=<hi> XML=</hi> NER=B-LOC", (0, 2, 1), {"XML"}),
        ("NER=B-PER NER=I-PER XML=<br/>", (0, 2, 1), {"NER"}),
        ("Discourse=joint:1->2 _ _", (0, 1, 2), set()),
        ("Discourse=joint:1->2 _ _", (0, 2, 1), {"Discourse"}),
    ],
)
def test_spans_that_an_order_breaks(misc, order, broken):
    assert spoilt_annotations(reordered(misc, order)) == broken


def test_a_span_that_an_order_breaks_is_dropped_and_counted(caplog):
    reorder.write(
        [reordered("NER=B-PER|A=b NER=I-PER", (1, 0))] * 3, file := io.StringIO(), "conllu"
    )
    assert [line.split("\t")[9] for line in file.getvalue().split("\n")[1:3]] == ["_", "A=b"]
    assert caplog.messages == ["sentences that lose NER, which cannot follow a new order: 3"]
