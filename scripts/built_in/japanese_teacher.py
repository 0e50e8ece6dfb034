"""Train `en-ja-large`: `en-many-large` goes on with Japanese alone. See its card."""

import recipe
from stems import linked_corpora
from student import TEACHER
from tree_orders import tree_corpora

import reorder
from reorder.models.compact import write_compact

_REPEATS = {"manual": 12, "news": 2, "everyday": 1, "tanaka": 1, "trees": 1}  # times in an epoch


def main() -> None:
    options = recipe.parse(__doc__)
    data, work = options.data, options.work
    corpora = linked_corpora(data, work)
    stems = {"manual": data / "kftt" / "train", "trees": tree_corpora(data, work, TEACHER)["ja"]}
    train = [
        str(stems.get(kind, work / f"{kind}.ja")) for kind, n in _REPEATS.items() for _ in range(n)
    ]
    reorder.train(
        *("experiment=en_ja_large", f"data.train={train}", f"data.dev={corpora.dev['ja']}"),
        *(f"data.exclude={corpora.exclude}", f"out={work / 'japanese-teacher'}", "resume=true"),
        *options.settings,
    )
    write_compact(work / "japanese-teacher", options.destination)


if __name__ == "__main__":
    main()
