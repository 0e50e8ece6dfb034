"""The fast models, which learn from links and from their teachers. Their cards have the methods."""

import random
from collections.abc import Iterable, Sequence

import numpy as np
import torch
from fitting import Course, Step, fit
from lessons import Lesson
from networks import Network
from parallel_text import LANGUAGES
from teachers import steps_of, with_more_questions
from work import LABSE, ROBERTA, Work

from reorder.encoders.projected import ProjectedSettings
from reorder.encoders.spans import SpanSettings
from reorder.models.btg.several_targets import MultiBTGModel
from reorder.models.btg.training import BTGLoss

_RENAMED = 3  # copies of a tree that has a name, each with other names
_LAST_PAIRS, _LAST_TREES = 12_000, 7000  # in the last pass of `en-many`


def english(work: Work) -> Network:
    """`en-many`. A target's teacher is `en-many-large` where that has it."""
    network, text = Network.load(work.released("en-many")), work.text.english
    first, second = work.teacher(ROBERTA), work.teacher(LABSE)
    teachers = {
        code: first if code in first.network.targets else second for code in network.targets
    }
    others = {code for code in teachers if teachers[code] is second}
    trees = list(map(_joined, work.trees(ROBERTA), (own.only(others) for own in work.trees(LABSE))))
    of_trees = _of_trees(work, trees)
    twice = [*_imitated([*text.news, *text.plain]), *of_trees]
    steps = [*_imitated(text.pairs), *2 * twice]
    shares = dict.fromkeys(first.network.targets, 2)
    loss = BTGLoss(sharpness=3.0, targets=10)
    fit(network, steps, Course(0.001, loss, 1000, teachers, imitated=10, shares=shares))

    rng = random.Random(0)
    links = [*2 * text.news, *rng.sample(text.pairs, _LAST_PAIRS)]
    steps = [*steps_of(links, first.network.targets), *rng.sample(of_trees, _LAST_TREES)]
    shares = dict.fromkeys(first.network.targets, 4)
    fit(network, steps, Course(0.0003, BTGLoss(sharpness=3.0, targets=14), shares=shares))
    return network


def japanese(work: Work) -> Network:
    """`en-ja-tuned`."""
    network, text = Network.load(work.released("en-ja-tuned")), work.text.english
    trees = [lesson.only({"ja"}) for lesson in work.trees(ROBERTA)]
    steps = [*_imitated([*text.news, *text.pairs, *text.plain]), *_of_trees(work, trees)]
    steps += map(Step, 6 * text.manual)
    teachers = {"ja": work.teacher("en-ja-large")}
    loss = BTGLoss(sharpness=3.0, targets=1)
    fit(network, 2 * steps, Course(0.0005, loss, 1000, teachers, imitated=1))
    return network


def multilingual(work: Work) -> Network:
    """`multilingual-fast`, which starts from random weights."""
    torch.manual_seed(0)
    settings, teacher = SpanSettings(ProjectedSettings(), head_hidden=256), work.teacher(LABSE)
    network = Network(MultiBTGModel(settings, settings.new_encoder([]), LANGUAGES))
    network.model.requires = teacher.network.model.requires
    own, others, _ = work.text
    lessons = [*others.news, *others.pairs, *3 * others.manual, *3 * own.news, *own.manual]
    lessons += map(Lesson.as_read, work.trees(LABSE))
    every_epoch = [Step(lesson, imitated=True) for lesson in lessons]
    steps = [*4 * every_epoch, *_imitated([*own.pairs, *own.plain, *2 * others.plain])]
    teachers = dict.fromkeys(LANGUAGES, teacher)
    loss = BTGLoss(sharpness=3.0, pair_weight=0.1, targets=1)
    fit(network, steps, Course(0.004, loss, 2000, teachers, 1, {"en": 8}, state_weight=0.5))
    return network


def _imitated(lessons: Iterable[Lesson]) -> list[Step]:
    """The teachers' orders take the place of any links."""
    return [Step(lesson.only(()), imitated=True) for lesson in lessons]


def _joined(first: Lesson, second: Lesson) -> Lesson:
    targets, places = [*first.targets, *second.targets], np.vstack([first.places, second.places])
    return first._replace(targets=targets, places=places)


def _of_trees(work: Work, trees: list[Lesson]) -> list[Step]:
    """A model that is blind to case knows a name only by its context, so the names are varied."""
    rng, names = random.Random(0), _names(work.text.english.plain)
    renamed = []
    for lesson, sentence in zip(trees, work.text.treebank, strict=True):
        tree = sentence.tree
        later = [word for word, relation in enumerate(tree.relations) if relation[:4] == "flat"]
        parts = {*later, *(tree.heads[word] for word in later)}
        replaced = {word for word in parts if tree.upos[word] == "PROPN"}
        for _ in range(_RENAMED * bool(replaced)):
            words = (rng.choice(names) if i in replaced else w for i, w in enumerate(lesson.words))
            renamed.append(lesson._replace(words=tuple(words)).as_read())
    return list(map(Step, [*with_more_questions(trees), *renamed]))


def _names(text: Sequence[Lesson]) -> list[str]:
    """The words that always have a capital."""
    words = {word for lesson in text for word in lesson.words if word.isalpha()}
    return sorted(word for word in words if word.istitle() and word.lower() not in words)
