import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

from reorder.core.permutation import Permutation, Reordering
from reorder.core.sentence import Sentence
from reorder.formats.drawing import draw

ODD = [
    "<script>",
    "document.body.remove()",
    "</script>",
    "</svg><img/src=x>",
    "&amp;",
    "寺",
    "كتاب",
]
BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], {}
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        assert not {"src", "href"} & set(dict(attributes))

    def handle_data(self, text):
        self.texts.setdefault(self.tags[-1] if self.tags else "", []).append(text)


@pytest.fixture
def report(cli):
    Path("source").write_text(f"a b\n{' '.join(ODD)}\n\nc d\n", encoding="utf-8")
    Path("links").write_text("0-0 1-1\n0-0 1-1 6-2\n\n0-1 1-0\n")
    Path("orders").write_text("0 1\n1 0 2 3 4 5 6\n\n0 1\n")
    files = ["--align", "links", "--order", "orders", "--source", "source"]
    assert cli("evaluate", *files, "--html", "page.html").status == 0
    return Path("page.html").resolve()


def test_a_report_has_the_worst_first(report):
    page = Page(report.read_text("utf-8"))
    assert [text.split()[1] for text in page.texts["figcaption"] if text.strip()] == list("4213")
    assert (page.texts["text"].count("reference"), page.tags.count("rect")) == (3, 20)
    assert "unchanged order" in page.texts["th"]


@pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")
def test_a_browser_shows_words_as_text(report, tmp_path):
    quiet = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    command = [BROWSER, "--headless", "--no-sandbox", *quiet, f"--user-data-dir={tmp_path}/profile"]
    run = subprocess.run(
        [*command, "--dump-dom", report.as_uri()], capture_output=True, timeout=200
    )
    page = Page(run.stdout.decode())
    assert page.tags.count("figure") == 4, run.stderr
    assert not {"script", "img"} & set(page.tags)
    assert all(page.texts["text"].count(word) == 3 for word in ODD)


def test_apply_writes_one_page_and_folds_all_but_its_start(cli):
    page = cli("apply", "--output", "html", stdin="She reads books .\n" * 249 + "\n").out
    tags = Page(page).tags
    assert [tags.count(tag) for tag in ("html", "details", "figure", "svg")] == [1, 3, 250, 249]
    assert (page.count("<details open>"), page.count("confidence")) == (1, 250)
    assert page.endswith("</details></body></html>\n")


def places(words, order):
    drawing = ElementTree.fromstring(draw(Reordering(Sentence(words), Permutation(order))))
    rows = {}
    for text in drawing.iterfind("{*}text[@x]"):
        rows.setdefault(text.get("y"), []).append((int(text.get("x")), text.text))
    return [[word for _, word in sorted(row)] for row in rows.values()]


def test_words_stand_in_their_order_and_arabic_runs_leftwards():
    assert places(("a", "b", "c", "\x07"), (1, 3, 0, 2)) == [list("abc\ufffd"), list("b\ufffdac")]
    one, two, three = "واحد", "اثنان", "ثلاثة"
    assert places((one, two, three), (1, 2, 0)) == [[three, two, one], [one, three, two]]


def test_the_deepest_tree_is_drawn():
    order = (*range(0, 1000, 2), *range(999, 0, -2))
    assert places(tuple(map(str, range(1000))), order)[1] == list(map(str, order))


def test_a_notebook_gets_the_same_drawing():
    result = Reordering(Sentence(("a", "b")), Permutation((1, 0)), -0.7)
    assert draw(result) in result._repr_html_()
    assert "confidence 50%" in result._repr_html_()


def test_a_right_to_left_sentence_opens_at_its_start(cli):
    page = cli("apply", "--output", "html", stdin="قال ( كتاب )\nhe ( said )\n").out
    assert re.findall(r'<div dir="(\w+)".*?direction="(\w+)"', page) == [
        ("rtl", "rtl"),
        ("ltr", "ltr"),
    ]
