"""A toy language pair: subject-verb-object with prepositions, into its head-final mirror."""

import random
from itertools import islice

from reorder.core.dependency import DependencyTree
from reorder.core.sentence import Sentence

WORDS = {
    "NOUN": ["cat", "dog", "monk", "poet", "child", "crane", "fox", "cook"],
    "ADJ": ["old", "red", "tall", "shy"],
    "VERB": ["sees", "likes", "follows", "paints"],
    "ADP": ["near", "with", "behind"],
    "PUNCT": ["."],
}


def sentence_pair(rng):
    """A source sentence with its tree, and the order that the target language puts it in."""
    words, tags, arcs = [], [], {}

    def add(*new_tags):
        first = len(words)
        words.extend(rng.choice(WORDS[tag]) for tag in new_tags)
        tags.extend(new_tags)
        return list(range(first, len(words)))

    def noun_phrase():
        phrase = add(*["ADJ"] * rng.randrange(2), "NOUN")
        arcs.update(dict.fromkeys(phrase[:-1], (phrase[-1], "amod")))
        return phrase

    subject, (verb,), complements = noun_phrase(), add("VERB"), noun_phrase()
    arcs |= {verb: (-1, "root"), subject[-1]: (verb, "nsubj"), complements[-1]: (verb, "obj")}
    if rng.random() < 0.5:
        (preposition,), place = add("ADP"), noun_phrase()
        arcs |= {preposition: (place[-1], "case"), place[-1]: (verb, "obl")}
        complements = [*place, preposition, *complements]
    (stop,) = add("PUNCT")
    arcs[stop] = (verb, "punct")
    heads, relations = zip(*(arcs[word] for word in sorted(arcs)), strict=True)
    tree = DependencyTree(heads, relations, tuple(tags), tuple(tags))
    return Sentence(tuple(words), tree), [*subject, *complements, verb, stop]


def pairs(count, seed, repeats=True):
    """Without `repeats`, no sentence has a word twice."""
    rng = random.Random(seed)
    drawn = iter(lambda: sentence_pair(rng), None)
    kept = (pair for pair in drawn if repeats or len(set(pair[0].tokens)) == len(pair[0]))
    return list(islice(kept, count))


def as_conllu(sentence):
    tree = sentence.tree
    rows = zip(sentence.tokens, tree.upos, tree.heads, tree.relations, strict=True)
    return "".join(
        f"{number}\t{word}\t_\t{tag}\t{tag}\t_\t{head + 1}\t{relation}\t_\t_\n"
        for number, (word, tag, head, relation) in enumerate(rows, 1)
    )


def write_corpus(stem, count, seed, repeats=True):
    """Write STEM.src, STEM.src.conllu, STEM.tgt and STEM.align, and return the stem."""
    files = {"src": [], "src.conllu": [], "tgt": [], "align": []}
    for sentence, order in pairs(count, seed, repeats):
        files["src"].append(" ".join(sentence.tokens))
        files["src.conllu"].append(as_conllu(sentence))
        files["tgt"].append(" ".join(sentence.tokens[index].upper() for index in order))
        files["align"].append(" ".join(f"{word}-{place}" for place, word in enumerate(order)))
    for suffix, records in files.items():
        with open(f"{stem}.{suffix}", "w", encoding="utf-8") as file:
            file.writelines(f"{record}\n" for record in records)
    return stem
