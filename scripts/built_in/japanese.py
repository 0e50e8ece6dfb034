"""Distil `en-ja-tuned`, the default model, which has a network to itself. See its card."""

import recipe
from stems import linked_corpora
from student import TEACHER
from texts import general_text
from tree_orders import tree_corpora

import reorder
from reorder.models.compact import write_compact


def main() -> None:
    options = recipe.parse(__doc__)
    data, work = options.data, options.work
    trees, corpora = tree_corpora(data, work, TEACHER)["ja"], linked_corpora(data, work)
    text = [*general_text(data, work), str(data / "kftt" / "auto.en"), str(work / "tanaka.ja.en")]
    reorder.train(
        *("experiment=en_ja_tuned", "teacher=en-ja-large", f"data.text={text}"),
        *(f"data.pretrain={[trees]}", f"data.train={[str(data / 'kftt' / 'train')]}"),
        *(f"data.dev={corpora.dev['ja']}", f"data.exclude={corpora.exclude}"),
        *(f"out={work / 'japanese'}", "resume=true", *options.settings),
    )
    write_compact(work / "japanese", options.destination)


if __name__ == "__main__":
    main()
