"""One pass of training over a list of lessons, from their places and from teachers."""

import random
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np
import torch
from lessons import NO_PLACE, Lesson
from networks import IN_HALF, Network
from torch import Tensor, nn
from tqdm import tqdm
from vectors import Vectors

from reorder.models.btg.training import BTGBatch, BTGLoss, BTGScores
from reorder.models.training import loss_weights
from reorder.runtime.batching import batch_by_length
from reorder.structs import BTG

_SHORT = 10  # a shorter sentence counts as this long
_STRESS = 3.0  # times that a pair with a stressed word counts
_WARM_UP, _WEIGHT_DECAY = 0.03, 0.05


class Teacher(NamedTuple):
    """A trained network, and what its heads read of each sentence that it has met."""

    network: Network
    states: Vectors


class Step(NamedTuple):
    """`imitated` is whether the teachers order the sentence too."""

    lesson: Lesson
    imitated: bool = False


@dataclass
class Course:
    """How a network learns.

    Attributes:
        loss: its `targets` are those of a lesson that a step learns from, at most.
        teachers: by target.
        imitated: the targets for which a step imitates the teacher's distribution over orders.
        shares: how much oftener than others some targets are drawn.
        state_weight: at first, of the squared error in predicting the one teacher's states. It
            tells a new network of every target at once, and falls to 0.
    """

    rate: float
    loss: BTGLoss
    batch_words: int = 1000
    teachers: Mapping[str, Teacher] = field(default_factory=dict)
    imitated: int = 0
    shares: Mapping[str, float] = field(default_factory=dict)
    state_weight: float = 0.0


def fit(network: Network, steps: Sequence[Step], course: Course) -> None:
    """The rate rises quickly and then falls to 0. The same arguments give the same weights."""
    torch.manual_seed(0)
    rng = random.Random(0)
    lengths = [len(step.lesson.words) for step in steps]
    shuffled = rng.sample(range(len(steps)), len(steps))
    batches = batch_by_length(shuffled, lengths, course.batch_words)
    most = course.batch_words // _SHORT
    batches = [own[start : start + most] for own in batches for start in range(0, len(own), most)]
    rng.shuffle(batches)

    objective = _Objective(network, course, rng)
    weights = [own for own in objective.parameters() if own.requires_grad]
    optimizer = torch.optim.AdamW(
        weights, betas=(0.9, 0.98), weight_decay=_WEIGHT_DECAY, fused=True
    )
    objective.train()
    progress, average = tqdm(batches, mininterval=30), 0.0
    for number, batch in enumerate(progress):
        left = 1 - number / len(batches)
        for group in optimizer.param_groups:
            group["lr"] = course.rate * min((number + 1) / (_WARM_UP * len(batches)), 1, 1.5 * left)
        loss = objective([steps[index] for index in batch], left)
        objective.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(weights, 1.0)
        optimizer.step()
        average += (loss.item() - average) / min(number + 1, 300)
        progress.set_postfix(loss=average, refresh=False)
    objective.eval()


class _Objective(nn.Module):
    """The loss of a batch."""

    def __init__(self, network: Network, course: Course, rng: random.Random) -> None:
        super().__init__()
        self._network, self._course, self._rng = network, course, rng
        self._heads = {target: head for head, target in enumerate(network.targets)}
        self.learnt = network.model.network
        if course.state_weight:
            (self._teacher,) = set(course.teachers.values())
            self.to_teacher = nn.Linear(network.encoder.width, self._teacher.network.encoder.width)

    def forward(self, steps: Sequence[Step], left: float) -> Tensor:
        lessons = [step.lesson for step in steps]
        states = self._network.states([lesson.words for lesson in lessons])
        lengths = torch.tensor([len(lesson.words) for lesson in lessons])
        weights = loss_weights(lengths, [True] * len(lessons), _SHORT)
        imitated = [row for row, step in enumerate(steps) if step.imitated]
        losses = self._of_places(lessons, states, lengths)
        if imitated:
            losses += self._of_teachers(lessons, imitated, states, lengths, left)
        total = sum((weights[rows] * loss).sum() for rows, loss in losses)
        return total / (self._course.loss.targets + self._course.imitated)

    def _drawn(self, choices: Sequence[Sequence[str]], count: int) -> list[list[str]]:
        """Up to `count` of each sentence's choices.

        Separate heads are costly to run for a sentence or two, so a batch then agrees on them.
        """
        shares = self._course.shares

        def wait(target: str) -> float:
            return self._rng.expovariate(shares.get(target, 1))

        key = wait if self._network.shares_head else cache(wait)
        return [sorted(own, key=key)[:count] for own in choices]

    def _of_places(
        self, lessons: Sequence[Lesson], states: Tensor, lengths: Tensor
    ) -> list[tuple[Tensor, Tensor]]:
        """The rows of the drawn labels, and the loss of each."""
        drawn = self._drawn([lesson.targets for lesson in lessons], self._course.loss.targets)
        labels = sorted((self._heads[t], row, t) for row, own in enumerate(drawn) for t in own)
        if not labels:
            return []
        places = np.full((len(labels), states.shape[1] - 2), NO_PLACE, np.int16)
        stress = np.ones(places.shape, np.float32)
        for label, (_, row, target) in enumerate(labels):
            words, targets, own, stressed = lessons[row]
            places[label, : len(words)] = own[targets.index(target)]
            stress[label, list(stressed)] = _STRESS
        heads, rows = torch.tensor([label[:2] for label in labels]).unbind(1)
        agreement = pair_agreement(torch.from_numpy(places), torch.from_numpy(stress))
        scores = BTGScores(*self._network.scores(states, rows, heads))
        batch = BTGBatch(None, rows, heads, lengths[rows], agreement, torch.empty(0))
        return [(rows, self._course.loss(scores, batch))]

    def _of_teachers(
        self,
        lessons: Sequence[Lesson],
        imitated: Sequence[int],
        states: Tensor,
        lengths: Tensor,
        left: float,
    ) -> list[tuple[Tensor, Tensor]]:
        course, losses = self._course, []
        drawn = self._drawn([list(course.teachers)] * len(imitated), course.imitated)
        labels = defaultdict[Teacher, list[tuple[str, int]]](list)
        for index, targets in enumerate(drawn):
            for target in targets:
                labels[course.teachers[target]].append((target, index))
        for teacher, own in labels.items():
            targets, indices = zip(*sorted(own), strict=True)
            all_rows, chosen = torch.tensor(imitated), torch.tensor(indices)
            rows = all_rows[chosen]
            wanted = teacher.states.of([lessons[row].words for row in imitated])
            wanted = nn.functional.pad(wanted, (0, 0, 0, states.shape[1] - wanted.shape[1]))
            with torch.no_grad():
                heads = torch.tensor(list(map(teacher.network.targets.index, targets)))
                spans, swaps = teacher.network.scores(wanted, chosen, heads)
            heads = torch.tensor(list(map(self._heads.__getitem__, targets)))
            scores = self._network.scores(states, rows, heads)
            losses.append(
                (rows, cross_entropy(BTG(spans, lengths[rows], swaps), scores, lengths[rows]))
            )
            if course.state_weight:
                with IN_HALF:
                    errors = self.to_teacher(states[all_rows]) - wanted
                filled = torch.arange(states.shape[1]) < lengths[all_rows, None] + 2
                squares = (errors.square().sum(2) * filled).sum(1)
                losses.append((all_rows, course.state_weight * left * squares))
        return losses


def pair_agreement(places: Tensor, stress: Tensor) -> Tensor:
    """As the library's, from [labels, words] of places and of how much each word counts."""
    linked = places != NO_PLACE
    both = linked[:, :, None] & linked[:, None]
    votes = (places[:, :, None] - places[:, None]).sign() * both
    return (votes * torch.maximum(stress[:, :, None], stress[:, None])).triu(1)


def cross_entropy(teacher: BTG, scores: tuple[Tensor, Tensor], lengths: Tensor) -> Tensor:
    """[labels]: of the distribution over orders that has these scores, under the teacher's."""
    spans, swaps = scores
    expected = (teacher.marginals * spans).flatten(1).sum(1)
    expected += (teacher.swap_marginals * swaps).sum((1, 2))
    return BTG(spans, lengths, swaps).log_partition - expected
