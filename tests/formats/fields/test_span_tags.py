import random

import pytest

from reorder.formats.fields.span_tags import are_span_tags, retagged, tagged_spans


def tags_of(blocks, scheme):
    """From each block's label, or None, and its length."""
    tags, labels = [], [None, *(label for label, _ in blocks), None]
    for (label, length), before, after in zip(blocks, labels, labels[2:], strict=False):
        prefixes = ["M" if scheme == "BMES" else "I"] * length
        if scheme in ("IOB2", "BIOES", "BILOU", "BMES") or (scheme == "IOB1" and before == label):
            prefixes[0] = "B"
        if scheme in ("IOE2", "BIOES", "BILOU", "BMES") or (scheme == "IOE1" and after == label):
            prefixes[-1] = "L" if scheme == "BILOU" else "E"
        if length == 1 and scheme in ("BIOES", "BILOU", "BMES"):
            prefixes = ["U" if scheme == "BILOU" else "S"]
        tags += [f"{prefix}-{label}" if label else "O" for prefix in prefixes]
    return tags


@pytest.mark.parametrize("scheme", ["IOB1", "IOB2", "IOE2", "BIOES", "BILOU", "BMES"])
def test_spans_are_tagged_anew_in_their_own_scheme(scheme):
    rng = random.Random(0)
    for _ in range(300):
        blocks = [(rng.choice(["A", "B-b", None]), rng.randint(1, 3)) for _ in range(5)]
        tags, words = tags_of(blocks, scheme), iter(range(99))
        members = [[next(words) for _ in range(length)] for _, length in blocks]
        spans = [(m[0], m[-1] + 1) for m, (label, _) in zip(members, blocks, strict=True) if label]
        assert are_span_tags(tags)
        assert tagged_spans(tags) == spans
        moved = rng.sample(range(5), 5)
        order = [word for i in moved for word in rng.sample(members[i], len(members[i]))]
        assert retagged(tags, order) == tags_of([blocks[i] for i in moved], scheme)


@pytest.mark.parametrize("scheme", ["IOB1", "IOB2", "IOE2", "BIOES", "BILOU", "BMES"])
def test_spans_that_grow_or_shrink_keep_their_scheme(scheme):
    rng = random.Random(0)
    for _ in range(300):
        blocks = [(rng.choice(["A", "B-b", None]), rng.randint(1, 3)) for _ in range(5)]
        words = iter(range(99))
        members = [[next(words) for _ in range(length)] for _, length in blocks]
        new = [(label, rng.randint(bool(label), 4)) for label, _ in blocks]
        moved = [i for i in rng.sample(range(5), 5) if new[i][1]]
        origins = [word for i in moved for word in rng.choices(members[i], k=new[i][1])]
        found = retagged(tags_of(blocks, scheme), origins, "M" if scheme == "BMES" else "I")
        assert found == tags_of([new[i] for i in moved], scheme)


def test_other_labels_are_no_span_tags():
    assert not any(map(are_span_tags, [["DT", "NN"], ["O", "person"], [0, 1], []]))
