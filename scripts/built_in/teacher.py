"""Train `en-many-large`, the accurate model of all the built-in languages. See its card."""

import recipe
from stems import linked_corpora
from tree_orders import tree_corpora

import reorder
from reorder.models.compact import write_compact


def main() -> None:
    options = recipe.parse(__doc__)
    first, second = options.work / "links-only", options.work / "with-trees"
    shared = "experiment=en_many_large", "resume=true", *options.settings
    corpora = linked_corpora(options.data, options.work)
    reorder.train("training.max_epochs=1", *shared, *corpora.settings(), f"out={first}")
    corpora = corpora.with_more(tree_corpora(options.data, options.work, first))
    reorder.train(*shared, *corpora.settings(), f"init={first}", f"out={second}")
    write_compact(second, options.destination)


if __name__ == "__main__":
    main()
