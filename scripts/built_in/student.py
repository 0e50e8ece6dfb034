"""Distil `en-many`, the fast model of all the built-in languages. See its card."""

import recipe
from stems import linked_corpora
from texts import general_text
from tree_orders import tree_corpora

import reorder
from reorder.models.compact import write_compact

TEACHER = "en-many-large"


def main() -> None:
    options = recipe.parse(__doc__)
    data, work = options.data, options.work
    trees = {code: [stem] for code, stem in tree_corpora(data, work, TEACHER).items()}
    # The teacher's orders of the pairs' English take the place of their links.
    corpora = linked_corpora(data, work)._replace(train=trees)
    reorder.train(
        *("experiment=en_many", f"teacher={TEACHER}", f"data.text={general_text(data, work)}"),
        *(*corpora.settings(), f"out={work / 'student'}", "resume=true", *options.settings),
    )
    write_compact(work / "student", options.destination)


if __name__ == "__main__":
    main()
