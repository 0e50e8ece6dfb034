"""Parsed sentences for the tests of the syntax-based systems."""

from reorder.core.dependency import DependencyTree
from reorder.core.sentence import Sentence
from tests.toy_language import as_conllu

# Figure 1 of Zhu et al.
BALL_TREE = "(S (NP (PRP I)) (VP (VBP throw) (NP (DT the) (NN ball)) (ADVP (RB rapidly))))"
BALL = "I/PRON/2/nsubj throw/VERB/0/root the/DET/4/det ball/NOUN/2/dobj rapidly/ADV/2/advmod"

RELATIONS = [
    "nsubj",
    "obj",
    "obl",
    "case",
    "mark",
    "aux",
    "cop",
    "cc",
    "conj",
    "punct",
    "det",
    "advmod",
    "compound",
    "nmod",
]


def parsed(text):
    """From word/TAG/head/relation, with heads counted from 1."""
    words, tags, heads, relations = zip(*(one.split("/") for one in text.split()), strict=True)
    return Sentence(
        words, DependencyTree(tuple(int(one) - 1 for one in heads), relations, tags, tags)
    )


def treebank(*texts):
    return "".join(as_conllu(parsed(text)) + "\n" for text in texts)


def random_sentence(rng, length):
    """With any tree: arcs may cross, and there may be several roots."""
    heads, placed = [0] * length, []
    for word in rng.sample(range(length), length):
        heads[word] = rng.choice(placed) if placed and rng.random() < 0.95 else -1
        placed.append(word)
    tags = tuple(rng.choices(["NOUN", "VERB", "ADP", "ADJ", "PUNCT"], k=length))
    tree = DependencyTree(tuple(heads), tuple(rng.choices(RELATIONS, k=length)), tags, tags)
    return Sentence(tuple(rng.choices(["fox", "sees", "near", "."], k=length)), tree)
