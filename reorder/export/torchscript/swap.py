"""The swap model as a module that TorchScript can compile.

TorchScript runs neither numpy nor numba, so the features and the search are stated a second time
here, for one best order. Tests hold them equal to `swap.features`, `linear_ordering` and `nearest`.
"""

import torch
from torch import Tensor, nn

from reorder.core.sentence import MAX_WORDS
from reorder.export.torchscript.btg import BTGSearch
from reorder.export.torchscript.constraints import checked_rows, padded_rows
from reorder.models.swap.features import FEATURES, MAX_COUNT, SIZES, UNKNOWN
from reorder.models.swap.model import PAIRS_AT_ONCE, SwapModel
from reorder.structs.linear_ordering import BUDGET


class SwapExport(nn.Module):
    """`forward` takes [form, UPOS, XPOS, HEAD, DEPREL] for each word of each sentence."""

    numbers: dict[str, int]

    def __init__(self, model: SwapModel) -> None:
        super().__init__()
        self.network, self.numbers = model.network, model.index.numbers
        self.columns = [FEATURES.index(name) for name in model.settings.features]
        self.max_words, self.max_count, self.sizes = MAX_WORDS, MAX_COUNT, list(SIZES)
        self.unknown, self.budget, self.at_once = UNKNOWN, BUDGET, PAIRS_AT_ONCE
        self.search = BTGSearch()

    def forward(
        self, sentences: list[list[list[str]]], constraints: list[list[list[int]]] | None = None
    ) -> list[list[int]]:
        return [order for order, _ in self.searched(sentences, constraints)]

    @torch.jit.export
    def searched(
        self, sentences: list[list[list[str]]], constraints: list[list[list[int]]] | None = None
    ) -> list[tuple[list[int], bool]]:
        """Each sentence's order, and whether its search ended within the budget."""
        given = checked_rows(constraints, [len(words) for words in sentences])
        found: list[tuple[list[int], bool]] = []
        with torch.no_grad():
            for words, rows in zip(sentences, given):  # noqa: B905, as TorchScript has no `strict`
                if len(words) >= 2 and len(words) <= self.max_words:
                    order, exact = self.order(words)
                    found.append((self.nearest_allowed(order, rows), exact))
                else:
                    found.append((list(range(len(words))), True))
        return found

    def nearest_allowed(self, order: list[int], rows: list[list[int]]) -> list[int]:
        """The order if the constraints allow it, and else the BTG order that turns fewest pairs."""
        if len(rows) == 0:
            return order
        positions = torch.tensor(order).argsort()
        listed: list[int] = positions.tolist()
        if all(_obeys(listed, row) for row in rows):
            return order
        device, size = self.network.hiding.device, len(order) + 1
        spans = torch.zeros([1, 6, size, size], device=device)
        swaps = (positions[None, :, None] > positions).to(spans) * 2 - 1
        lengths = torch.tensor([len(order)], device=device)
        orders, _ = self.search(spans, swaps, lengths, padded_rows([rows]).to(device), 1, False)
        nearest: list[int] = orders[0, 0].tolist()
        return nearest

    def order(self, words: list[list[str]]) -> tuple[list[int], bool]:
        """A tree's best order, built from the leaves up, and whether every search was exact.

        The tree's roots hang from a dummy last word.
        """
        root = len(words)
        children: list[list[int]] = [torch.jit.annotate(list[int], []) for _ in range(root + 1)]
        for word, row in enumerate(words):
            head = int(row[3])
            if head < 0 or head > root:
                raise ValueError("a HEAD is out of range")
            children[head - 1 if head > 0 else root].append(word)
        heads, reached = [root], 0
        while reached < len(heads):
            heads.extend(children[heads[reached]])
            reached += 1
        if reached <= root:
            raise ValueError("the heads form no tree")
        done = [[word] for word in range(root + 1)]
        exact = True
        for head in heads[::-1]:
            members = children[head] if head == root else sorted(children[head] + [head])
            blocks = [done[member] for member in members]
            if len(members) > 1:
                before = self.before(words, head, members, blocks)
                best, finished = best_linear_order(before, self.budget)
                blocks = [blocks[index] for index in best]
                exact = exact and finished
            joined: list[int] = []
            for block in blocks:
                joined.extend(block)
            done[head] = joined
        return done[root], exact

    def before(
        self, words: list[list[str]], head: int, members: list[int], blocks: list[list[int]]
    ) -> Tensor:
        """[members, members]: the log-probability that a comes before b."""
        centre = members.index(head) if head < len(words) else -1
        rows: list[list[int]] = []
        for index, word in enumerate(members):
            row, block = words[word], blocks[index]
            size = sum([int(len(block) > limit) for limit in self.sizes])
            values = _labels(row, "HEAD" if word == head else row[4])
            values.append("place=" + str(max(-self.max_count, min(index - centre, self.max_count))))
            values.append("size=" + str(size))
            values.extend(["word=" + words[min(block)][0], "word=" + words[max(block)][0]])
            rows.append([self.numbers.get(value, self.unknown) for value in values])
        head_labels = _labels(words[head], words[head][4]) if head < len(words) else ["ROOT"] * 4
        shared = torch.tensor([self.numbers.get(value, self.unknown) for value in head_labels])
        marks = torch.tensor([int(words[word][1] == "PUNCT") for word in members]).cumsum(0)
        pairs, known = torch.triu_indices(len(members), len(members), 1), torch.tensor(rows)
        a, b, gaps = pairs[0], pairs[1], len(self.numbers) + 1
        columns = [
            known[a],
            known[b],
            shared.expand(len(a), 4),
            gaps + (b - a - 1).clamp(max=self.max_count),
            gaps + self.max_count + 1 + (marks[b - 1] > marks[a]).long(),
        ]
        features = torch.column_stack(columns)[:, self.columns].to(self.network.hiding.device)
        logprobs = torch.cat([self.network(part) for part in features.split(self.at_once)])
        logprobs = logprobs.cpu().double()
        before = torch.zeros(len(members), len(members), dtype=torch.float64)
        before[a, b], before[b, a] = logprobs[:, 0], logprobs[:, 1]
        return before


def _obeys(positions: list[int], constraint: list[int]) -> bool:
    """`Constraints.allow` for one row."""
    kind, start, end = constraint
    places = positions[:start] if kind == 0 else positions[start:end]
    if len(places) == 0:
        return True
    first, last = min(places), max(places)
    if last - first >= len(places):
        return False
    if kind == 0:  # a wall
        return first == 0
    if kind == 1:  # a zone
        return places == sorted(places)
    return kind == 2 or (places[0] == first and places[-1] == last)


def _labels(row: list[str], relation: str) -> list[str]:
    return ["word=" + row[0], "upos=" + row[1], "xpos=" + row[2], "relation=" + relation]


def best_linear_order(before: Tensor, budget: int) -> tuple[list[int], bool]:
    """`linear_ordering.branch_and_bound` for k = 1: the same order, and whether it is exact."""
    regrets = torch.maximum(before, before.T) - before
    cost: list[list[float]] = regrets.tolist()
    size = len(cost)
    # At each depth: the items not yet placed, and what placing each before all the others costs.
    items = [torch.jit.annotate(list[int], []) for _ in range(size)]
    steps = [torch.jit.annotate(list[float], []) for _ in range(size)]
    for item in range(size):
        _insert(items[0], steps[0], item, sum(cost[item]))
    tried, spent, best = [0] * size, [0.0] * size, list(range(size))
    bound, depth, visited = float("inf"), 0, 0
    while depth >= 0:
        choice = tried[depth]
        if choice == size - depth or spent[depth] + steps[depth][choice] >= bound:
            depth -= 1
            continue
        if visited >= budget and bound < float("inf"):
            break
        visited += 1
        tried[depth] += 1
        total = spent[depth] + steps[depth][choice]
        if depth + 1 == size:
            bound, best = total, [items[place][tried[place] - 1] for place in range(size)]
            continue
        left, costs, placed = items[depth + 1], steps[depth + 1], items[depth][choice]
        left.clear()
        costs.clear()
        for index, item in enumerate(items[depth]):
            if index != choice:
                _insert(left, costs, item, steps[depth][index] - cost[item][placed])
        depth += 1
        tried[depth], spent[depth] = 0, total
    return best, depth < 0


def _insert(items: list[int], steps: list[float], item: int, step: float) -> None:
    place = len(items)
    while place > 0 and steps[place - 1] > step:
        place -= 1
    items.insert(place, item)
    steps.insert(place, max(step, 0.0))
