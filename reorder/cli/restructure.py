"""`reorder restructure`."""

import argparse
from collections import Counter
from itertools import chain

from reorder.cli.lines import line_writer
from reorder.cli.options import add_destination, add_encoding, add_link_flags, report_notes
from reorder.cli.sentences import add_input, add_syntax, aligned_sentences, sentence_blocks
from reorder.core.alignment import AlignedSentence, Alignment
from reorder.core.phrases import PhraseTree
from reorder.core.sentence import HEAD_RULES
from reorder.formats.lines import STANDARD_INPUT
from reorder.formats.treebank import format_phrases
from reorder.models.tag_lm.sequences import sorted_sequences, tagged_tree
from reorder.syntax.projection import PROJECTED, syntax_of
from reorder.syntax.restructuring import DISAGREED, restructure

_USER = "restructuring"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    parser.add_argument(
        "source",
        nargs="?",
        default=STANDARD_INPUT,
        metavar="SOURCE",
        help="CoNLL-U or bracketed trees (default: standard input)",
    )
    parser.add_argument("--retag", action="store_true", help="show words in place of labels")
    parser.add_argument(
        "--align",
        metavar="FILE",
        help="in place of trees, write each node's tags in target order: text for an n-gram tool",
    )
    add_link_flags(parser)
    add_syntax(parser)
    add_destination(parser)
    add_input(parser)
    add_encoding(parser)


def run(options: argparse.Namespace) -> None:
    """Write one tree for each sentence, or its tag sequences."""
    if options.align:
        examples = aligned_sentences(options.source, options.align, options, _USER)
    else:
        sentences = chain.from_iterable(sentence_blocks(options.source, options, _USER))
        examples = (AlignedSentence(sentence, Alignment(())) for sentence in sentences)
    notes = Counter[str]()
    with line_writer(options.destination) as write:
        for example in examples:
            sentence, tree, tags = example.sentence, PhraseTree(()), list[str]()
            if sentence:
                tree, tags = tagged_tree(sentence)
                notes[PROJECTED] += not sentence.phrases
                notes[HEAD_RULES] += sentence.derived
                notes[DISAGREED] += restructure(*syntax_of(sentence)).disagreements
            if not options.align:
                write([format_phrases(tree, sentence.tokens, tags * options.retag)])
            elif example.alignment.links:
                write(map(" ".join, sorted_sequences(tree, tags, example.alignment)))
    report_notes(notes)
