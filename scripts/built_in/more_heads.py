"""Give `en-many` a head for each target that only `multilingual` has. See its card."""

import json
import random
from collections.abc import Iterable
from pathlib import Path

import recipe
from corpora import LANGUAGES
from many_languages import BUILT_IN, Words
from mixed_stems import row_of
from news_links import TUNING_LINES, NewsLinks
from stems import OTHERS_HELD_OUT, by_target, ordered_row, write_corpus
from texts import plain_english

import reorder
from reorder.core.sentence import Sentence
from reorder.corpora.reading import HeldOut
from reorder.formats.stored.catalogue import MULTILINGUAL
from reorder.formats.stored.model_folder import METRICS, write_folder
from reorder.models.folder import load_model, make_compact, save_model

_TARGETS = [code for code in BUILT_IN if code not in ("en", *LANGUAGES)]
_SENTENCES = {"wikipedia": 2500, "everyday": 3500, "requests": 1000}  # that the teacher orders


def teacher_text(data: Path) -> list[Words]:
    held_out = HeldOut(row for name in OTHERS_HELD_OUT for row in reorder.read(data / name))
    texts, rng = plain_english(data), random.Random(0)
    drawn = (row for name, count in _SENTENCES.items() for row in rng.sample(texts[name], count))
    return [words for words in dict.fromkeys(drawn) if Sentence(words) not in held_out]


def corpora(data: Path, work: Path) -> list[str]:
    """The settings that name the news with its links, and plain text in the teacher's orders."""
    links, text = NewsLinks(data), teacher_text(data)
    teacher = load_model(MULTILINGUAL, several=True, exact=False)
    orders = teacher.orders(dict.fromkeys(text, _TARGETS))

    def news(name: str, code: str, lines: Iterable[int]) -> str:
        rows = (row_of(links.words("en", line), links.places("en", code, line)) for line in lines)
        return write_corpus(work / f"{name}.{code}", rows)

    def ordered(code: str) -> str:
        rows = (ordered_row(words, orders[words, code]) for words in text)
        return write_corpus(work / f"ordered.{code}", rows)

    train = {code: [news("news", code, links.training_lines), ordered(code)] for code in _TARGETS}
    dev = {code: news("dev", code, TUNING_LINES) for code in _TARGETS}
    return [f"data.train={by_target(train)}", f"data.dev={by_target(dev)}"]


def main() -> None:
    options = recipe.parse(__doc__)
    work, first = options.work, load_model(options.destination, several=True)
    save_model(first.with_heads({code: code for code in LANGUAGES}), work / "first", {})
    folders = f"init={work / 'first'}", f"out={work / 'more'}", "resume=true"
    reorder.train("experiment=en_more", *corpora(options.data, work), *folders, *options.settings)
    finish(work / "more", options.destination)


def finish(trained: Path, destination: Path) -> None:
    """Put the trained heads after those that the destination had at first."""
    first, more = (load_model(folder, several=True) for folder in (destination, trained))
    metrics, found = (json.loads((each / METRICS).read_bytes()) for each in (destination, trained))
    whole = first.with_heads({code: code for code in LANGUAGES} | dict.fromkeys(_TARGETS, "ja"))
    for code, head in zip(_TARGETS, [*whole.network.heads][len(LANGUAGES) :], strict=True):
        head.load_state_dict(more.network.heads.head_weights(more.targets.index(code)))
    metrics["more_heads"] = {key: found[key] for key in ("frs", "tau", "history", "run")}
    write_folder(destination, make_compact(whole), metrics)


if __name__ == "__main__":
    main()
