"""Text that is more like Japanese: words for its particles, and no articles (Zhu et al., 4.1)."""

from reorder.core.dependency import ROOT
from reorder.core.permutation import Reordering
from reorder.syntax.labels import plain_relations

_MARKED = ("nsubj", "nsubjpass", "dobj")


def marked_words(reordering: Reordering, seed_words: bool, drop_articles: bool) -> list[str]:
    """The new order's words, with `va_nsubj`, `va_nsubjpass` or `va_dobj` after such a phrase.

    In a tagged sentence, only a determiner is an article.
    """
    source, after = reordering.source, [list[str]() for _ in reordering.order]
    if seed_words and (tree := source.tree):
        last, relations = reordering.positions, plain_relations(tree)
        for word in reversed(tree.top_down()):
            if relations[word] in _MARKED:
                after[last[word]].append(f"va_{relations[word]}")
            if (head := tree.heads[word]) != ROOT:
                last[head] = max(last[head], last[word])
    words, tags = [], source.tags or ("DET",) * len(source)
    for word, seeds in zip(reordering.order, after, strict=True):
        article = source.tokens[word].lower() in ("a", "an", "the") and tags[word] in ("DET", "DT")
        words += [source.tokens[word]] * (not (article and drop_articles)) + seeds
    return words
