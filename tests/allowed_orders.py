"""Random constraints, and the slow, obvious test of whether an order obeys them."""

from itertools import combinations


def random_constraints(rng, length):
    """Zones, walls and groups, which may overlap in any way."""

    def span():
        return tuple(sorted(rng.sample(range(length + 1), 2)))

    zones = [span() for _ in range(rng.choice([0, 0, 1, 2]))]
    groups = [(*span(), rng.random() < 0.3) for _ in range(rng.randrange(4))]
    return zones, rng.sample(range(length + 1), rng.choice([0, 0, 1])), groups


def obeys(order, zones, walls, groups=()):
    order = list(order)
    for start, end, fixed_ends in groups:
        words = order[min(map(order.index, range(start, end))) :][: end - start]
        if sorted(words) != list(range(start, end)):
            return False
        if fixed_ends and (words[0], words[-1]) != (start, end - 1):
            return False
    together = all(order[order.index(i) :][: j - i] == list(range(i, j)) for i, j in zones)
    return together and not any(b < k <= a for a, b in combinations(order, 2) for k in walls)
