"""The scores of the built-in names that `checkpoints/models.json` lists.

The other names have theirs in their folders, from `caution.py`.
"""

import json
from collections.abc import Mapping
from typing import Any

from linking import places
from parallel_text import NEWS
from pud import PUD, manual_links
from work import Work
from workers import in_processes

import reorder
from reorder.core.alignment import Alignment
from reorder.formats.stored.catalogue import CATALOGUE, Scores, shipped


def write(work: Work) -> None:
    """Score the shipped models anew. The names and their descriptions stay."""
    sections = json.loads((shipped() / CATALOGUE).read_bytes())
    scored = {name: entry for name, entry in sections["models"].items() if name.startswith("en-")}
    found = in_processes(english_scores, [(work, name) for name in scored])
    for entry, scores in zip(scored.values(), found, strict=True):
        entry[2] = scores
    jobs = [(work, source, suffix) for suffix in ("", "-fast") for source in PUD]
    sections["pairs"] = {
        name: [scores] for row in in_processes(source_scores, jobs) for name, scores in row.items()
    }
    (shipped() / CATALOGUE).write_text(_one_entry_a_line(sections))


def english_scores(work: Work, name: str) -> list[Scores]:
    """Of a name whose target has everyday pairs."""
    model, code, found = reorder.load(name, threads=1), name.split("-")[1], []
    if code in PUD:
        manual = manual_links(work.data, "en", code, "train")
        found.append(scores_of(model, code, *manual, f"pud/en-{code}/train", "manual"))
    held_out = work.read("held-out")
    lines = [line for corpus in (NEWS, f"everyday.en-{code}") for line in held_out[corpus][1]]
    sentences = [line["en"].words for line in lines]
    links = [Alignment.of(places(line, "en", code).items()) for line in lines]
    model.guards = False  # as for all the other scores on model-labelled links
    return [*found, scores_of(model, code, sentences, links, "news and everyday", "model-labelled")]


def source_scores(work: Work, source: str, suffix: str) -> dict[str, Scores]:
    """Of the names from one source into each language that has manual links."""
    model = reorder.load(f"{source}-en{suffix}", threads=1)
    return {
        f"{source}-{target}{suffix}": scores_of(
            model, target, *manual_links(work.data, source, target, "train"), "pud train", "manual"
        )
        for target in ("en", *PUD)
        if target != source
    }


def scores_of(
    model: reorder.Model, target: str, sentences: Any, links: Any, corpus: str, kind: str
) -> Scores:
    found = reorder.evaluate(model.reorder(sentences, target=target), links)
    figures = found.frs, found.tau, found.unchanged.frs, found.unchanged.tau
    return Scores(corpus, kind, len(sentences), *(round(figure, 1) for figure in figures))


def _one_entry_a_line(sections: Mapping[str, Mapping[str, Any]]) -> str:
    texts = []
    for name, section in sections.items():
        entries = ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in section.items())
        texts.append(f' "{name}": {{\n{entries}\n }}')
    return "{\n" + ",\n".join(texts) + "\n}\n"
