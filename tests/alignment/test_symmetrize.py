import random
import shutil
import subprocess

import pytest

from reorder.alignment.symmetrize import grow_diag_final_and
from reorder.core.alignment import Alignment

SIZE = 7
AROUND = [(-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)]


def directions(seed):
    """The source word of each target word, and the target word of each source word; -1 is none."""
    rng = random.Random(seed)
    return [[max(-1, min(SIZE - 1, i + rng.randint(-2, 2))) for i in range(SIZE)] for _ in range(2)]


def as_links(sources, targets):
    forward = {(source, target) for target, source in enumerate(sources) if source >= 0}
    return forward, {(source, target) for source, target in enumerate(targets) if target >= 0}


def ours(sources, targets):
    return grow_diag_final_and(*map(Alignment.of, as_links(sources, targets)))


def by_scanning_the_grid(forward, reverse):
    links, grid = forward & reverse, [(s, t) for t in range(SIZE) for s in range(SIZE)]

    def free(source, target):
        return all(source != s for s, _ in links), all(target != t for _, t in links)

    for source, target in grid * len(grid):
        for near in ((source + b, target + a) for a, b in AROUND if (source, target) in links):
            if near in forward | reverse and any(free(*near)):
                links.add(near)
    for direction in (forward, reverse):
        for link in grid:
            if link in direction and all(free(*link)):
                links.add(link)
    return Alignment.of(links)


def test_it_visits_links_by_target_and_then_by_source():
    for sources, targets in map(directions, range(60)):
        assert ours(sources, targets) == by_scanning_the_grid(*as_links(sources, targets))


@pytest.mark.skipif(not shutil.which("symal"), reason="Moses's symal is not on the PATH")
def test_it_agrees_with_moses():
    cases = list(map(directions, range(2000)))
    lines = (
        "1\n"
        + "".join(f"{SIZE}{' w' * SIZE} # {' '.join(str(i + 1) for i in own)}\n" for own in case)
        for case in cases
    )
    command = ["symal", "-alignment=grow", "-diagonal=yes", "-final=yes", "-both=yes"]
    theirs = subprocess.check_output(command, input="".join(lines), text=True).splitlines()
    assert [set(line.split()) for line in theirs] == [set(str(ours(*c)).split()) for c in cases]
