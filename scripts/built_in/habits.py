"""Orders that no speaker of the target would accept, counted by the manual trees of English.

FRS and tau miss them, since links leave out function words and tie the words of one target word.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean

from reorder.core.dependency import ROOT
from reorder.core.sentence import Sentence

COMPOUND, DETERMINER = "compound reversed", "determiner inside its phrase"
NAME, QUESTION = "name split or turned", "question word after its verb"
# Lists of their own, so that a target that the corrections forget is still counted.
_MODIFIER_FIRST = "af da de et fi hi hu is ja ko lb nb nl sv tr zh".split()  # noqa: SIM905
_VERB_LAST = "bn", "hi", "ja", "ko", "mr", "ta", "tr"
_ASKING = "how", "what", "when", "where", "who", "why"


def faults(
    treebank: Sequence[Sentence], positions: Iterable[Sequence[int]], target: str
) -> dict[str, float]:
    """For each kind of case that applies to the target, the percentage that are wrong."""
    verdicts = defaultdict[str, list[bool]](list)
    for sentence, own in zip(treebank, positions, strict=True):
        for kind, is_wrong in _cases(sentence, own, target):
            verdicts[kind].append(is_wrong)
    return {kind: 100 * fmean(own) for kind, own in verdicts.items()}


def _cases(sentence: Sentence, at: Sequence[int], target: str) -> Iterator[tuple[str, bool]]:
    tree = sentence.tree
    is_question = sentence.tokens[-1] == "?"
    for word, head in enumerate(tree.heads):
        if head == ROOT:
            continue
        token, relation = sentence.tokens[word].lower(), tree.relations[word].partition(":")[0]
        modifies_next_noun = head == word + 1 and tree.upos[head] in ("NOUN", "PROPN")
        if relation == "compound" and modifies_next_noun and target in _MODIFIER_FIRST:
            yield COMPOUND, at[head] < at[word]
        if relation == "flat" and tree.upos[word] == "PROPN":
            yield NAME, at[word] - word != at[head] - head
        follows_adjectives = target == "tr" and token in ("a", "an")
        if relation == "det" and head > word + 1 and not follows_adjectives:
            phrase = at[word + 1 : head + 1]
            yield DETERMINER, min(phrase) < at[word] < max(phrase)
        of_main_verb = tree.upos[head] == "VERB" and tree.heads[head] == ROOT
        if is_question and token in _ASKING and of_main_verb and target in _VERB_LAST:
            yield QUESTION, at[head] < at[word]
