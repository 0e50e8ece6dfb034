import random
import re
import time

import pytest

import reorder
from reorder.core.wording import Annotation, Wording
from reorder.text.markdown import line_groups
from reorder.text.passage import Passage
from reorder.text.tokenizing import tokenizer

# Braces hold the words that may move, and only among themselves.
PAGE = """\
## {how we bake the bread} ##

> {she wrote a short note}.
> - [x] {we bought the flour}
1. {heat the big oven}.
   ```sh
   for loaf in my_tray: bake the  loaf
   ```
12) {wait for the bell}

| {name of the loaf} | {time in the oven} |
|:---|---:|
|{a small roll}|{ten short minutes}|

{kind of flour} | {price per bag}
--- | ---
{fine white wheat} | {two old coins}

````md
```
we keep this order
```
````
~~~
and this one too
~~~
[home]: https://a.example "The home page"
[^1]: {he signed the note}.
"""


def raw(text):
    return Passage(text, split=tokenizer("en"), language="en")


def draws(text, count=20, tokenize=True):
    batch = reorder.apply_batch({"text": [text]}, "shuffled", tokenize=tokenize, sample=count)
    return batch["text"]


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_only_the_prose_of_a_page_moves(line_end):
    parts = re.split("[{}]", PAGE.replace("\n", line_end))
    frame = "([a-z ]+)".join(map(re.escape, parts[::2]))
    found = [re.fullmatch(frame, page).groups() for page in draws("".join(parts))]
    for typed, orders in zip(parts[1::2], zip(*found, strict=True), strict=True):
        assert {" ".join(sorted(order.split())) for order in orders} == {
            " ".join(sorted(typed.split()))
        }
        assert len(set(orders)) > 1


@pytest.mark.parametrize(
    "code", ["`git  log -n 1`", "``a ` b``", "`x. Then (y`", "`a | b`", "`It's ¿ <b>?`", "`a\tb`"]
)
def test_inline_code_moves_as_one_word(code):
    orders = draws(f"Then run {code} in the shell.")
    assert all(code in order and order.endswith(".") for order in orders)
    assert any(order.startswith(code) for order in orders)
    assert any(order.endswith(f"{code}.") for order in orders)


def test_links_and_emphasis_hold_their_words():
    text = 'see [our new page](a.example/x_(y) "A b") or ![one red cat][c] and **do it now** please'
    orders = draws(text)
    for pattern, words in (
        (r'(?<!!)\[([a-z ]+)\]\(a\.example/x_\(y\) "A b"\)', "new our page"),
        (r"!\[([a-z ]+)\]\[c\]", "cat one red"),
        (r"\*\*(\w[a-z ]+\w)\*\*", "do it now"),
    ):
        found = {re.search(pattern, order)[1] for order in orders}
        assert len(found) > 1
        assert all(sorted(order.split()) == words.split() for order in found)


def test_the_guards_hold_markers_cells_and_code_among_tokens():
    model = reorder.load("shuffled")
    lines = ["> - we run ` ls -l . now ` at home", "| one red cat | two old dogs |"]
    item, row = ([one.text for one in orders] for orders in model.sample(lines, 30))
    assert len(set(item)) > 5 < len(set(row))
    assert all(order.startswith("> - ") and "` ls -l . now `" in order for order in item)
    for order in row:
        cells = [sorted(cell.split()) for cell in order.split("|")]
        assert cells == [[], ["cat", "one", "red"], ["dogs", "old", "two"], []]


@pytest.mark.parametrize("text", ["`` a b '' or `` c d ''", "`` a ` b ' c '' or `` d ''"])
def test_a_treebank_s_quotation_marks_are_no_code(text):
    orders = [one.text for one in reorder.load("shuffled").sample([text], 30)[0]]
    assert any(order.startswith("or") for order in orders)


def test_the_tokenizer_cuts_code_only_at_its_spaces():
    words = ["Run", "`f(a.b,", "c).", "d`", ",", "or", "[", "go", "](a.example?b=1)", "."]
    assert reorder.tokenize("Run `f(a.b, c). d`, or [go](a.example?b=1).") == words


def test_tokenized_text_keeps_its_blocks_of_code():
    block = "\n```\nwe keep this order\n```"
    orders = draws(f"these words can move{block}", tokenize=False)
    assert len(set(orders)) > 1
    assert all(order.endswith(block) for order in orders)


@pytest.mark.parametrize(
    ("text", "ended", "groups"),
    [
        ("a | b\nprose\n", False, [1, 1]),
        ("a\n```py\nb\n```\nc\n", False, [1, 3, 1]),
        ("- ~~~\n  b\n  ~~~\n> ```\n> c\n> ```\n", False, [3, 3]),
        ("````\n```\n````py\n````\n", False, [4]),
        ("a\n```\nb\n", False, [1]),
        ("a\n```\nb\n", True, [1, 1, 1]),
        ("```a``` b\n~~~ hello ~~~\n~~~~~~~~~~\nc\n", False, [1, 1, 1, 1]),
        pytest.param("```\n" + "a\n" * 1000 + "```\n", False, [1] * 1001, id="stray"),
    ],
)
def test_which_lines_go_together(text, ended, groups):
    assert list(line_groups(text.splitlines(keepends=True), ended)) == groups


def test_prose_after_a_stray_fence_still_moves():
    assert len(set(draws("```\nthese words can move"))) > 1


def test_any_span_has_the_same_characters_afterwards():
    text = "# we like tea\n\n| a b c | run `x  y z` now |\n```\nfor a in b\n```\n- the old, red end"
    rng, model = random.Random(0), reorder.load("shuffled")
    moved = 0
    for seed in range(400):
        start, end = sorted(rng.sample(range(len(text) + 1), 2))
        passage = raw(text)
        passage.keep_characters(start, end)
        orders = model.sample(passage.sentences(), 1, seed=seed)
        new = passage.rewritten([Wording(order.order) for (order,) in orders])
        covered = new.text[slice(*passage.moved_characters(start, end, new))]
        assert sorted("".join(covered.split())) == sorted("".join(text[start:end].split()))
        moved += new.text != text
    assert moved > 300


def test_a_span_in_a_block_follows_when_the_text_before_it_grows():
    text = "tea now\n```\nx = 1\n```"
    passage = raw(text)
    new = passage.rewritten([Wording([1, 0], {0: ("green", "tea")})])
    assert new.text[slice(*passage.moved_characters(12, 17, new))] == "x = 1"


def test_the_unchanged_order_gives_back_any_text():
    rng = random.Random(0)
    pieces = [*"`|*_#>-[]()!\\.¿?\n\t\u200e\u200b\u2060", "```", "~~~", "](", "1.", "\r\n", "&amp;"]
    pieces += ["a", "Mr", "The", "\u732b", *" " * 8]
    texts = ["".join(rng.choices(pieces, k=rng.randrange(1, 25))) for _ in range(1500)]
    assert reorder.apply_batch({"text": texts}, "unchanged", tokenize=True)["text"] == texts
    shuffled = reorder.apply_batch({"text": texts}, "shuffled", tokenize=True)["text"]
    for before, after in zip(texts, shuffled, strict=True):
        assert sorted("".join(before.lower().split())) == sorted("".join(after.lower().split()))


def test_annotations_are_shared_among_stretches_in_linear_time():
    passage = raw("one two three\n" * 10_000)
    for start in range(0, len(passage.text), 14):
        passage.keep_characters(start + 5, start + 13)
    passage.keep_together(2, 4)
    passage.single.add(3)
    began = time.process_time()
    found = passage.annotations()
    assert time.process_time() - began < 2  # each span against each stretch takes over ten seconds
    assert found[1] == Annotation([(1, 3), (0, 1)], frozenset({1, 2}), frozenset({0}))
    assert found[-1] == Annotation([(1, 3)], frozenset({1, 2}))
