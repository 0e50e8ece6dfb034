"""CoNLL-U that was valid stays valid."""

import io
from pathlib import Path

import conllu
import pytest

import reorder
from tests.formats.trees.test_conllu import is_rightward, table

TREE = table("""
    # sent_id = a
    # parallel_id = boats/a
    # text = Ann Lee and Bo sail as well as row
    1 Ann  _ PROPN _ _ 5 nsubj 5:nsubj        _
    2 Lee  _ PROPN _ _ 1 flat  1:flat         _
    3 and  _ CCONJ _ _ 4 cc    4:cc           _
    4 Bo   _ PROPN _ _ 1 conj  1:conj|5:nsubj _
    5 sail _ VERB  _ _ 0 root  0:root         _
    6 as   _ ADV   _ _ 9 cc    9:cc           _
    7 well _ ADV   _ _ 6 fixed 6:fixed        _
    8 as   _ ADP   _ _ 6 fixed 6:fixed        _
    9 row  _ VERB  _ _ 5 conj  5:conj         _
""")


@pytest.mark.parametrize("command", ["augment --copies 60", "apply --output conllu --sample 60"])
def test_the_first_word_heads_its_group_and_every_id_is_unique(cli, command):
    found = conllu.parse(cli(*command.split(), "-m", "shuffled", stdin=TREE).out)
    assert len({sentence.metadata["sent_id"] for sentence in found}) == 60
    assert sum("parallel_id" in sentence.metadata for sentence in found) == 1
    subjects = set()
    for sentence in found:
        assert "as well as" in sentence.metadata["text"]
        assert all(word["head"] < word["id"] for word in filter(is_rightward, sentence))
        assert all((word["deprel"], word["head"]) in word["deps"] for word in sentence)
        (subject,) = sentence.filter(deprel="nsubj")
        assert subject == next(word for word in sentence if word["upos"] == "PROPN")
        subjects.add(subject["form"])
    assert subjects == {"Ann", "Lee", "Bo"}


def test_a_word_of_another_class_never_takes_a_function_words_place(cli):
    tree = table(
        "1 go _ VERB _ _ 0 root _ _\n2 now _ ADV _ _ 1 advmod _ _\n3 Friday _ PROPN _ _ 2 conj _ _"
    )
    for sentence in conllu.parse(cli("augment", "-m", "shuffled", "--copies", 30, stdin=tree).out):
        assert [word["form"] for word in sentence.filter(deprel="advmod")] == ["now"]


@pytest.mark.parametrize("output", ["same", "conllu"])
@pytest.mark.parametrize(
    "names", ["FORM NER", "ID FORM LEMMA UPOS XPOS FEATS HEAD DEPREL DEPS MISC NER"]
)
def test_a_column_of_span_tags_is_tagged_anew(cli, names, output):
    words = zip("Omar left Port of Leith".split(), "O O B-X I-X I-X".split(), strict=True)  # noqa: SIM905
    rows = ({"ID": str(i), "FORM": word, "NER": tag} for i, (word, tag) in enumerate(words, 1))
    lines = ["\t".join(row.get(name, "_") for name in names.split()) for row in rows]
    Path("a.conllup").write_text("\n".join([f"# global.columns = {names}", *lines, ""]))
    flags = "--output", output, "-m", "shuffled", "--sample", 20
    found = cli("apply", "a.conllup", *flags).out.strip().split("\n\n")
    assert len(found) == 20
    for sentence in found:
        rows = [line.split("\t") for line in sentence.split("\n") if line[0] != "#"]
        assert {len(row) for row in rows} == {len(names.split()) if output == "same" else 11}
        assert "B-X I-X I-X" in " ".join(row[-1] for row in rows)
        assert all(({"Port", "of", "Leith"}.isdisjoint(row)) == (row[-1] == "O") for row in rows)


def marked(*words):
    rows = (f"{i} {word} _ X _ _ _ _ _ {misc}" for i, (word, misc) in enumerate(words, 1))
    return table("\n".join(rows))


@pytest.mark.parametrize("output", ["same", "conllu"])
def test_what_counts_a_documents_words_is_dropped_from_all_of_it_and_that_is_said(cli, output):
    text = marked(("Hello", "Discourse=joint:1->2:0:dm-so-3|Lang=en"))
    text += "# parse = (S We (VP sold it))\n" + marked(
        ("We", "_"), ("sold", "PDTB=x:2"), ("it", "_")
    )
    found = cli("apply", "-m", "en-ko", "--output", output, stdin=text)
    for key in ("Discourse", "PDTB", "parse"):
        assert (key in found.out, f"lose {key}, which" in found.err) == (False, True)
    assert "Lang=en" in found.out
    assert "Discourse" in cli("apply", "-m", "unchanged", "--output", output, stdin=text).out


def test_the_head_of_a_mention_is_renumbered():
    words = [("the", "Entity=(e1-animal-3-new"), ("old", "_"), ("cat", "_"), ("here", "Entity=e1)")]
    file, dictionary = io.StringIO(), io.StringIO("old\tvery old\nold\told\n")
    text = io.StringIO(marked(*words))
    reorder.augment(text, file, model="shuffled", copies=40, dictionary=dictionary)
    places = set()
    for sentence in conllu.parse(file.getvalue()):
        places.add(place := int(sentence[0]["misc"]["Entity"].split("-")[2]))
        assert sentence[place - 1]["form"] == "cat"
    assert places == {2, 3, 4}
