"""What models that learnt from ClearNLP trees score on UD trees, with and without conversion.

usage: python scripts/benchmarks/schemes.py DATA WORK
It needs spaCy's en_core_web_sm.
"""

import sys
from dataclasses import replace
from pathlib import Path

import spacy
from spacy.tokens import Doc
from systems import ON_TREES, trained
from timing import print_row

import reorder
from reorder.core.requirements import Scheme


def main(data: Path, work: Path) -> None:
    stem, parser = data / "pud/en-ja/dev", spacy.load("en_core_web_sm")
    ud = list(reorder.read(f"{stem}.en.conllu"))
    words = (list(sentence.tokens) for sentence in ud)
    docs = (Doc(parser.vocab, own, sent_starts=[not i for i in range(len(own))]) for own in words)
    clearnlp = list(parser.pipe(docs))
    print_row("system", "spaCy's trees", "UD trees, as they are", "converted", header=True)
    for name in ON_TREES:
        model, unaware = (reorder.load(trained(name, data / "kftt", work / name)) for _ in range(2))
        unaware.requires = replace(unaware.requires, scheme=Scheme())
        runs = model.reorder(clearnlp), unaware.reorder(ud), model.reorder(ud)
        scores = (reorder.evaluate(orders, f"{stem}.align", draws=0) for orders in runs)
        print_row(f"`{name}`", *(f"{score.frs:.1f} / {score.tau:.1f}" for score in scores))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
