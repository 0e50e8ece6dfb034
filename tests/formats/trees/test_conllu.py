import random

import conllu
import pytest

import reorder
from reorder.core.permutation import Permutation, Reordering
from reorder.formats.conllu_writer import format_conllu


def table(text):
    """CoNLL-U from lines whose columns are separated by spaces; ~ is a space inside a column."""
    lines = (line.strip() for line in text.strip().splitlines())
    rows = (line if line.startswith("#") else "\t".join(line.split()) for line in lines)
    return "".join(row.replace("~", " ") + "\n" for row in rows) + "\n"


RICH = table("""
    # sent_id = 1
    # text = I don't like New York, you Kyoto.
    # text_ja = kept
    1    I        _ PRON  _ _ 4 nsubj  4:nsubj          _
    2-3  don't    _ _     _ _ _ _      _                _
    2    do       _ AUX   _ _ 4 aux    4:aux            _
    3    n't      _ PART  _ _ 4 advmod 4:advmod         _
    4    like     _ VERB  _ _ 0 root   0:root           _
    5    New~York _ PROPN _ _ 4 obj    4:obj            SpaceAfter=No|Gloss=NY
    6    ,        _ PUNCT _ _ 7 punct  7.1:punct        _
    7    you      _ PRON  _ _ 4 conj   7.1:nsubj        _
    7.1  like     _ VERB  _ _ _ _      4:conj:and       _
    8    Kyoto    _ PROPN _ _ 7 orphan 4:dep|7.1:obj    SpaceAfter=No
    9    .        _ PUNCT _ _ 4 punct  4:punct          _
""")


@pytest.fixture
def read(tmp_path):
    def sentences(text, name="input"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return list(reorder.read(tmp_path / name))

    return sentences


def written(sentence, order):
    return format_conllu(Reordering(sentence, Permutation(tuple(order)))) + "\n"


def heads(*numbers):
    return table("\n".join(f"{i} w _ X _ _ {head} dep _ _" for i, head in enumerate(numbers, 1)))


def test_words_are_the_rows_with_whole_ids(read):
    (sentence,) = read(RICH)
    assert sentence.tokens == ("I", "do", "n't", "like", "New York", ",", "you", "Kyoto", ".")
    assert sentence.tree.heads == (3, 3, 3, -1, 3, 6, 3, 6, 3)
    assert written(sentence, range(9)) == RICH


def test_trailing_spaces_do_not_hide_the_last_column(read):
    assert written(*read(RICH.replace("\n", "  \n")), range(9)) == RICH


def test_reordering_renumbers_everything(read):
    assert written(*read(RICH), [6, 7, 0, 4, 5, 3, 1, 2, 8]) == table("""
        # sent_id = 1
        # text = you Kyoto I New York, like don't .
        # text_ja = kept
        1    you      _ PRON  _ _ 0 root   1.1:nsubj        _
        1.1  like     _ VERB  _ _ _ _      6:conj:and       _
        2    Kyoto    _ PROPN _ _ 1 orphan 1.1:obj|6:dep    _
        3    I        _ PRON  _ _ 6 nsubj  6:nsubj          _
        4    New~York _ PROPN _ _ 6 obj    6:obj            SpaceAfter=No|Gloss=NY
        5    ,        _ PUNCT _ _ 1 punct  1.1:punct        _
        6    like     _ VERB  _ _ 1 conj   0:root           _
        7-8  don't    _ _     _ _ _ _      _                _
        7    do       _ AUX   _ _ 6 aux    6:aux            _
        8    n't      _ PART  _ _ 6 advmod 6:advmod         _
        9    .        _ PUNCT _ _ 6 punct  6:punct          _
    """)


def test_a_multi_word_token_whose_words_part_is_dropped(read):
    text = written(*read(RICH), [0, 2, 1, 3, 4, 5, 6, 7, 8])
    assert "don't" not in text
    assert "# text = I n't do like New York, you Kyoto.\n" in text


def is_rightward(row):
    return row["deprel"].split(":")[0] in ("conj", "flat", "appos", "fixed", "goeswith")


def arcs(rows, names):
    """The tree's other arcs, between the groups of words that the rightward ones join."""

    def top(word):
        return top(rows[word - 1]["head"]) if word and is_rightward(rows[word - 1]) else word

    def group(word):
        return sorted(names[other] for other in range(len(rows) + 1) if top(other) == top(word))

    others = (row for row in rows if not is_rightward(row))
    return sorted((group(row["id"]), row["deprel"], group(row["head"])) for row in others)


def check_valid_and_same_tree(sentence, order):
    """By an independent parser."""
    (before,) = conllu.parse("\n".join(sentence.conllu) + "\n\n")
    (after,) = conllu.parse(written(sentence, order))
    old, new = ([row for row in one if isinstance(row["id"], int)] for one in (before, after))
    assert [row["id"] for row in new] == list(range(1, len(order) + 1))
    back = [0, *(word + 1 for word in order)]
    assert [row["form"] for row in new] == [old[word]["form"] for word in order]
    assert arcs(new, back) == arcs(old, range(len(back)))
    assert not any(is_rightward(row) and row["head"] > row["id"] for row in new)
    ids = [row["id"] for row in after]
    for row in after:
        if isinstance(row["deps"], list):
            assert all(head == 0 or head in ids for _, head in row["deps"])


def test_any_order_gives_a_valid_tree(read):
    (sentence,) = read(RICH)
    rng = random.Random(0)
    for _ in range(100):
        check_valid_and_same_tree(sentence, rng.sample(range(9), 9))


@pytest.mark.corpora
@pytest.mark.parametrize(
    ("name", "count"),
    [("formats/gum-news", 86), ("pud/en-ja/train.en", 584), ("pud/en-ja/dev.ja", 170)],
)
def test_real_treebanks(shared, name, count):
    sentences = list(reorder.read(shared / f"data/{name}.conllu"))
    assert len(sentences) == count
    rng = random.Random(0)
    for sentence in sentences:
        order = sorted(range(len(sentence)), key=lambda word: rng.gauss(word, 1))
        check_valid_and_same_tree(sentence, order)


@pytest.mark.parametrize(
    ("first", "second"), [("_ _ go.01", "_ _ try.01"), ("Y go.01", "Y try.01")]
)
def test_role_columns_follow_their_predicates(read, first, second):
    (sentence,) = read(table(f"1 go _ _ _ _ 2 x {first} V A1\n2 try _ _ _ _ 0 x {second} _ V"))
    rows = [line.split("\t") for line in written(sentence, [1, 0]).splitlines()[1:3]]
    assert [row[-2:] for row in rows] == [["V", "_"], ["A1", "V"]]


def test_as_parsers_write_it(read):
    crossing, two_roots, unparsed = heads(3, 4, 0, 3), heads(0, 0), heads("_", "_")
    text = f"\n# newdoc\n\n{crossing} \n\n# text = \n\n{two_roots}{unparsed.rstrip()}"
    sentences = read(text)
    assert [len(sentence) for sentence in sentences] == [4, 0, 2, 2]
    assert [s.tree and s.tree.heads for s in sentences] == [(2, 3, -1, 2), None, (-1, -1), None]
    assert sentences[0].conllu[0] == "# newdoc"
    assert [s.tags for s in sentences[1:]] == [None, ("X", "X"), ("X", "X")]


def test_plain_text_and_empty_sentences_can_be_written_and_read_back(read):
    text = "".join(written(s, range(len(s))[::-1]) for s in read("a # b\n\nc\n"))
    assert [sentence.tokens for sentence in read(text)] == [("b", "#", "a"), (), ("c",)]


@pytest.mark.parametrize("text", ["# x = 1\nwords\n", "#hashtag here\n", "1\tcat\n", "# x = 1\n"])
def test_text_that_looks_a_little_like_conllu_is_text(read, text):
    assert [list(sentence.tokens) for sentence in read(text)] == [
        line.split() for line in text.splitlines()
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (heads(0, 3, 4, 3), "line 5: word 3 is in a cycle"),
        (heads(0, 2), "line 4: word 2 is in a cycle"),
        (heads(2, 1), "line 3: the sentence has no root"),
        (heads(0, 3), "line 4: head 3 is out of range"),
        (heads(0, -1), "line 4: head -1 is out of range"),
        (heads(0, "_"), "line 4: HEAD is '_'"),
        (heads(0)[:-1] + heads(0), "line 4: the ID is '1' where 2 is due"),
        (heads(0).replace("\t", " "), "line 3: the line has 1 columns"),
        (table("1-3 ab _ _ _ _ _ _ _ _")[:-1] + heads(0, 1), "line 3: ID 1-3 is out of range"),
    ],
)
def test_faults_are_named_by_file_and_line(read, text, message):
    with pytest.raises(reorder.InputError, match=f"trees.conllu, {message}"):
        read(heads(0) + text, "trees.conllu")


def test_damage_gives_a_result_that_can_be_written_or_our_own_error(read):
    rng, outcomes = random.Random(0), set()
    for _ in range(600):
        text = list(RICH)
        for _ in range(2):
            text[rng.randrange(len(text))] = rng.choice(["", *"\t\n019.-_#:|²"])
        try:
            for sentence in read("".join(text), "damaged.conllu"):
                order = rng.sample(range(len(sentence)), len(sentence))
                (again,) = read(written(sentence, order), "again.conllu")
                assert list(again.tokens) == [sentence.tokens[word] for word in order]
            outcomes.add("read")
        except reorder.InputError as error:
            outcomes.add("refused" if "damaged.conllu" in str(error) else str(error))
    assert outcomes == {"read", "refused"}
