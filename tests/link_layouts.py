"""The toy corpus in each layout that people keep links in. Its target is longer than its source."""

import random
from pathlib import Path

from tests.toy_language import pairs


def corpus(count=30):
    """Source words, target words and links. One pair has no link, and one is empty."""
    rng, found = random.Random(0), []
    for sentence, order in pairs(count, 5):
        extra = rng.randrange(3)
        target = ["wa"] * extra + [sentence.tokens[word].upper() for word in order]
        found.append((sentence.tokens, target, sorted((w, extra + p) for p, w in enumerate(order))))
    found[3], found[5] = (*found[3][:2], []), ((), [], [])
    return found


def pharaoh(links, first=0, turned=False, mark="-"):
    ends = (link[:: -1 if turned else 1] for link in links)
    return " ".join(f"{a + first}{mark}{b + first}" for a, b in ends)


def giza(source, target, links):
    lists = [[b + 1 for a, b in links if a == word] for word in range(len(source))]
    words = zip(["NULL", *source], [[], *lists], strict=True)
    marked = " ".join(" ".join([word, "({", *map(str, own), "})"]) for word, own in words)
    sizes = f"source length {len(source)} target length {len(target)}"
    return f"# Sentence pair (1) {sizes} alignment score : 1e-9\n{' '.join(target)}\n{marked} "


def tsv(source, target, links, **options):
    return f"{' '.join(source)}\t{' '.join(target)}\t{pharaoh(links, **options)}"


LINKS = {
    "pharaoh": lambda s, t, links: pharaoh(links),
    "tabs": lambda s, t, links: pharaoh(links).replace(" ", "\t"),
    "from 1": lambda s, t, links: pharaoh(links, 1),
    "reversed": lambda s, t, links: pharaoh(links, 0, True),
    "reversed from 1": lambda s, t, links: pharaoh(links, 1, True),
    "gold": lambda s, t, links: f"{pharaoh(links, 1)} {'1p2 2?1' * bool(links)}",
    "lader": lambda s, t, links: f"{len(s)}-{len(t)} ||| {pharaoh(links)}",
    "lader reversed": lambda s, t, links: f"{len(t)}-{len(s)} ||| {pharaoh(links, 0, True)}",
    "giza": giza,
    "giza reversed": lambda s, t, links: giza(t, s, [link[::-1] for link in links]),
    "tsv": tsv,
    "tsv trimmed": lambda *pair: tsv(*pair).rstrip(),
    "tsv reversed from 1": lambda *pair: tsv(*pair, first=1, turned=True),
    "tsv with a score": lambda *pair: f"{tsv(*pair)}\t0.5",
    "bars": lambda *pair: tsv(*pair).replace("\t", " ||| "),
}
SOURCES = {
    "text": lambda s, t, links: " ".join(s),
    "bitext": lambda s, t, links: f"{' '.join(s)}   ||| {' '.join(t)} ",
    "tight bitext": lambda s, t, links: f"{' '.join(s)}|||{' '.join(t)}",
    "annot": lambda s, t, links: "\t".join(map(" ".join, (s, ["X"] * len(s), ["7"] * len(s)))),
    "tsv": tsv,
    "giza": giza,
}


def target_text(source, target, links):
    return " ".join(target)


def write(path, layout):
    Path(path).write_text("".join(f"{layout(*pair)}\n" for pair in corpus()))
    return path
