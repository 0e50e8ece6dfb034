"""The models on a transformer. Each goes on from its released weights; its card has the method."""

import random
from collections.abc import Collection, Iterable

from fitting import Course, Step, fit
from lessons import Lesson
from networks import Network
from tree_orders import corrected
from tree_rules import stressed_words
from work import LABSE, ROBERTA, Work

from reorder.alignment.stray_links import question_words
from reorder.models.btg.training import BTGLoss

_QUESTIONS = 12  # times that a question of the treebank is met, for each time of another sentence


def english(work: Work) -> Network:
    """`en-many-large`."""
    network, text = Network.load(work.released(ROBERTA), work.inputs(ROBERTA)), work.text.english
    course = Course(0.0006, BTGLoss(sharpness=2.0, targets=8))
    links = [*2 * text.news, *text.pairs, *4 * text.manual]
    fit(network, steps_of(links, network.targets), course)
    trees = with_more_questions(_corrected_trees(work, network, ROBERTA))
    fit(network, steps_of([*links, *3 * trees], network.targets), course)
    return network


def japanese(work: Work) -> Network:
    """`en-ja-large`. It takes on the mix of layers that the inputs were kept for."""
    network = Network.load(work.released("en-ja-large"), work.inputs(ROBERTA))
    network.encoder.mix.copy_(Network.load(work.released(ROBERTA)).encoder.mix)
    text, trees = work.text.english, with_more_questions(work.trees(ROBERTA))
    lessons = [*2 * text.news, *text.pairs, *12 * text.manual, *trees]
    course = Course(0.0004, BTGLoss(sharpness=2.0, targets=1), batch_words=700)
    fit(network, steps_of(2 * lessons, network.targets), course)
    return network


def multilingual(work: Work) -> Network:
    """`multilingual`."""
    network = Network.load(work.released(LABSE), work.inputs(LABSE))
    own, others, _ = work.text
    course = Course(0.001, BTGLoss(sharpness=3.0, pair_weight=0.1, targets=3), 1500)
    foreign = [*others.news, *others.pairs, *5 * others.manual]
    random.Random(0).shuffle(foreign)
    links, half = [*8 * own.news, *own.pairs, *3 * own.manual], len(foreign) // 2
    fit(network, steps_of([*foreign[:half], *links], network.targets), course)
    trees = with_more_questions(_corrected_trees(work, network, LABSE))
    fit(network, steps_of([*foreign[half:], *links, *4 * trees], network.targets), course)
    return network


def steps_of(lessons: Iterable[Lesson], targets: Collection[str]) -> list[Step]:
    """The lessons that have any of these targets."""
    wanted = set(targets)
    kept = (own if wanted.issuperset(own.targets) else own.only(wanted) for own in lessons)
    return [Step(lesson) for lesson in kept if lesson.targets]


def with_more_questions(trees: list[Lesson]) -> list[Lesson]:
    """The trees' lessons in plain form, with each that has a question word repeated."""
    read = [lesson.as_read() for lesson in trees]
    return read + (_QUESTIONS - 1) * [own for own in read if question_words(own.words)]


def _corrected_trees(work: Work, network: Network, name: str) -> list[Lesson]:
    treebank = work.text.treebank
    votes = network.positions([tree.tokens for tree in treebank])
    lessons = [
        Lesson(tree.tokens, network.targets, places, stressed_words(tree))
        for tree, places in zip(treebank, corrected(treebank, votes, network.targets), strict=True)
    ]
    work.write(f"trees.{name}", lessons)
    return lessons
