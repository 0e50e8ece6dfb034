"""A toy language pair: subject-verb-object with prepositions, into its head-final mirror."""

import random

NOUNS = ["cat", "dog", "monk", "poet", "child", "crane", "fox", "cook"]
ADJECTIVES = ["old", "red", "tall", "shy"]
VERBS = ["sees", "likes", "follows", "paints"]
PREPOSITIONS = ["near", "with", "behind"]


def sentence_pair(rng):
    """The source words, and the order that the target language puts them in."""
    words = []

    def add(*choices):
        first = len(words)
        words.extend(rng.choice(options) for options in choices)
        return list(range(first, len(words)))

    def noun_phrase():
        return add(*[ADJECTIVES] * rng.randrange(2), NOUNS)

    subject, verb, complements = noun_phrase(), add(VERBS), noun_phrase()
    if rng.random() < 0.5:
        preposition = add(PREPOSITIONS)
        complements = noun_phrase() + preposition + complements
    return words, subject + complements + verb + add(["."])


def pairs(count, seed):
    rng = random.Random(seed)
    return [sentence_pair(rng) for _ in range(count)]


def write_corpus(stem, count, seed):
    """Write STEM.src, STEM.tgt and STEM.align, and return the stem."""
    files = {"src": [], "tgt": [], "align": []}
    for words, order in pairs(count, seed):
        files["src"].append(words)
        files["tgt"].append([words[index].upper() for index in order])
        files["align"].append([f"{source}-{target}" for target, source in enumerate(order)])
    for suffix, lines in files.items():
        with open(f"{stem}.{suffix}", "w", encoding="utf-8") as file:
            file.writelines(" ".join(line) + "\n" for line in lines)
    return stem
