"""A corpus in each kind of file that holds both its sides. A name's ending is the file's."""

import csv
import io
import json
from xml.sax.saxutils import escape

from tests.link_layouts import pharaoh


def rows(corpus):
    return [
        [" ".join(source), " ".join(target), pharaoh(links)] for source, target, links in corpus
    ]


def table(header=None, numbered=False, above="", arrange=list, **dialect):
    def save(corpus):
        text = io.StringIO()
        body = ([number] * numbered + arrange(row) for number, row in enumerate(rows(corpus)))
        csv.writer(text, lineterminator="\n", **dialect).writerows(
            [*[header] * bool(header), *body]
        )
        return above + text.getvalue()

    return save


def json_lines(record, **options):
    return lambda corpus: "".join(
        f"{json.dumps(record(*row), **options)}\n" for row in rows(corpus)
    )


def tmx(corpus):
    units = (
        f'<tu><note>a note</note>\n<tuv xml:lang="ja-JP"><seg>{escape(target)}</seg></tuv>\n'
        f'<tuv xml:lang="EN-US"><seg><bpt i="1">&lt;b&gt;</bpt>'
        f"<hi>{escape(source)}</hi></seg></tuv></tu>\n"
        for source, target, _ in rows(corpus)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE tmx SYSTEM "tmx14.dtd">\n'
        f'<tmx version="1.4"><header srclang="en"/><body>\n{"".join(units)}</body></tmx>\n'
    )


NAMES = ["source", "target", "links"]
WITH_LINKS = {
    "raw.tsv": lambda corpus: "".join("\t".join(row) + "\n" for row in rows(corpus)),
    "excel.tsv": table(NAMES, delimiter="\t"),
    "quoted.txt": table(delimiter="\t", quoting=csv.QUOTE_ALL),
    "numbered.tsv": table(numbered=True, delimiter="\t"),
    "bare.csv": table(),
    "pandas.csv": table(["", "en", "ja", "alignment"], numbered=True),
    "german.csv": table(["Nr", "Satz", "Übersetzung", "Links"], numbered=True, delimiter=";"),
    "stated.csv": table(NAMES, above="sep=|\n", delimiter="|"),
    "titled.csv": table(NAMES, above="Our corpus,,\n,,\n"),
    "backslash.csv": table(quoting=csv.QUOTE_ALL, doublequote=False, escapechar="\\"),
    "turned.txt": table(["links", "Target text", "Source text"], arrange=lambda row: row[::-1]),
    "flat.jsonl": json_lines(lambda s, t, links: {"id": "a1", "tgt": t, "src": s, "links": links}),
    "hub.json": json_lines(
        lambda s, t, links: {"translation": {"en": s, "ja": t}, "note": "a b", "alignment": links},
        ensure_ascii=False,
    ),
}
WITHOUT_LINKS = {
    "two.tsv": table(["English", "Japanese"], arrange=lambda row: row[:2], delimiter="\t"),
    "tatoeba.tsv": table(
        arrange=lambda row: ["12", "eng", row[0], "7", "jpn", row[1]], delimiter="\t"
    ),
    "bars.txt": lambda corpus: "".join(f"{s} ||| {t}\n" for s, t, _ in rows(corpus)),
    "arrays.jsonl": json_lines(lambda s, t, _: [s, t]),
    "memory.tmx": tmx,
}
FILES = WITH_LINKS | WITHOUT_LINKS
