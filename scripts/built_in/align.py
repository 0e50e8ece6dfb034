"""Align the corpora of the shipped models, and write the files of `links/` that are missing.

It does what `reorder learn` does, but reads sentences in batches, and each English one only once.
"""

import argparse
import gzip
from collections.abc import Sequence
from pathlib import Path

import torch
from corpora import KINDS, LANGUAGES, kinds_of, links_file, read_pairs

from reorder.alignment.features import EncodedSentence
from reorder.alignment.neural import LinkedPair, NeuralAligner
from reorder.formats.files.output import atomic_file
from reorder.pipeline.align import LABSE
from reorder.runtime.batching import batch_by_length

_BATCH_SUBWORDS = 600

Words = tuple[str, ...]


def encoded(
    aligner: NeuralAligner, sentences: Sequence[Words], by_subword: bool
) -> dict[Words, EncodedSentence]:
    distinct = list(dict.fromkeys(sentences))
    sizes = [aligner.encoder.subwords(words) + 2 for words in distinct]
    found: dict[Words, EncodedSentence] = {}
    for indices in batch_by_length(range(len(distinct)), sizes, _BATCH_SUBWORDS):
        batch = [distinct[index] for index in indices]
        found.update(zip(batch, aligner.encoder.together(batch, by_subword), strict=True))
    return found


def written(source: Words, found: LinkedPair) -> str:
    strongest = set(found.strongest)
    links = (f"{a}{'-' if (a, b) in strongest else 'p'}{b}" for a, b in found.alignment)
    return f"{len(source)}-{found.target_length} ||| {'' if found.fault else ' '.join(links)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds many/, kftt/ and tanaka/")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--languages", nargs="+", default=LANGUAGES)
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    torch.set_num_threads(options.threads)
    aligner, english = NeuralAligner(LABSE), dict[Words, EncodedSentence]()
    for kind in options.kinds:
        for language in options.languages:
            if kind not in kinds_of(language) or (file := links_file(kind, language)).exists():
                continue
            pairs = read_pairs(options.data, kind, language)
            english = {words: english[words] for words, _ in pairs if words in english}
            english |= encoded(aligner, [own for own, _ in pairs if own not in english], False)
            others = encoded(aligner, [other for _, other in pairs], True)
            file.parent.mkdir(exist_ok=True)
            lines = (f"{written(a, aligner.link(english[a], others[b]))}\n" for a, b in pairs)
            with atomic_file(file) as stream:
                stream.write(gzip.compress("".join(lines).encode(), mtime=0))
            print(file.name, flush=True)


if __name__ == "__main__":
    main()
