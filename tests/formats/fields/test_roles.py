"""Layouts that people use: each field follows the new order, or the run stops and names it."""

import csv
import io
import json
import re
import shlex
from pathlib import Path

import pytest

import reorder

SAME = "--output", "same", "-m", "en-ko"
TEXT = "Omar left the Port of Leith in June."
NEW = "Omar June in Leith of Port the left."
WORDS = ["Omar", "left", "Port", "of", "Leith"]
NEW_WORDS = ["Omar", "Leith", "of", "Port", "left"]


@pytest.fixture
def run(cli):
    def apply(rows, *flags):
        rows = rows if isinstance(rows, list) else [rows]
        return cli("apply", *SAME, *flags, stdin="".join(f"{json.dumps(row)}\n" for row in rows))

    return apply


@pytest.fixture
def same(run):
    def apply(row, *flags):
        found = run(row, *flags)
        assert (found.status, found.err) == (0, "")
        return json.loads(found.out.splitlines()[-1])

    return apply


def advice(refusal):
    """The flags that a refusal says would make its fields follow."""
    assert refusal.refused("--keep-fields")
    return shlex.split(re.search(r"Add (.*?)(, or| if)", refusal.err)[1])


@pytest.mark.parametrize(
    "layout",
    [
        lambda text, a, b, _: {"id": 3, "text": text, "label": [[a, b, "PLACE"]]},
        lambda text, a, b, _: {"text": text, "ents": [["PLACE", a, b]], "stars": 4},
        lambda text, a, b, _: {"text": text, "marks": [{"start_offset": a, "end_offset": b}]},
        lambda text, a, b, own: {"text": text, "term": own, "from": a, "to": b},
        lambda text, a, b, own: {"text": text, "hit": {"offset": a, "length": b - a, "form": own}},
        lambda text, a, b, own: {"text": text, "hit": {"start": str(a), "end": str(b)}},
        lambda text, a, b, own: {"text": text, "tail": {"name": own, "pos": [a, b]}},
        lambda text, a, b, _: {"text": text, "coded": json.dumps([[a, b, "PLACE"]])},
        lambda text, a, b, own: {
            "text": text,
            "notes": [
                {"result": [{"value": {"start": a, "end": b, "text": own, "labels": ["X"]}}]}
            ],
        },
        lambda text, a, b, own: {
            "context": text,
            "qas": [
                {
                    "question": "Is the Port of Leith far?",
                    "answers": [{"text": own, "answer_start": a}],
                }
            ],
        },
        lambda text, a, b, own: {
            "id": "5",
            "title": "Port of Leith",
            "context": text,
            "question": "Who left the Port of Leith?",
            "answers": {"text": [own], "answer_start": [a]},
        },
    ],
)
def test_spans_that_leave_no_doubt_need_no_flag(same, layout):
    before, after = layout(TEXT, 14, 27, "Port of Leith"), layout(NEW, 13, 26, "Leith of Port")
    assert same(before, "--tokenize") == after
    batch = reorder.apply_batch({key: [before[key]] for key in before}, "en-ko", tokenize=True)
    assert batch == {key: [after[key]] for key in after}


def test_flat_offsets_of_tokens_follow_with_the_flags_that_the_refusal_gives(run, same):
    row = {"token": WORDS, "head_start": 0, "head_end": 0, "tail_start": 2, "tail_end": 4}
    flags = advice(run(row, "--fields", "token"))
    assert flags[:2] == ["--spans", "head_start,head_end:inclusive"]
    assert same(row, "--fields", "token", *flags) == row | {
        "token": NEW_WORDS,
        "tail_start": 1,
        "tail_end": 3,
    }
    unitless = run(row, "--fields", "token", "--spans", "head_start,head_end", *flags[2:])
    assert unitless.refused("head_start and head_end", ":inclusive")


def test_offsets_in_a_table(cli):
    Path("a.csv").write_text("Start;End;Text\n10.0;23.0;Omar left Port of Leith\n")
    flags = advice(cli("apply", "a.csv", *SAME))
    assert cli("apply", "a.csv", *SAME, *flags).out.endswith("\n5.0;18.0;Omar Leith of Port left\n")


def test_offsets_of_two_kinds_and_a_list_of_token_objects(same):
    def row(text, start, first):
        found = re.finditer(r"\w+|\.", text)
        tokens = [
            {
                "text": m[0],
                "start": m.start(),
                "end": m.end(),
                "id": i,
                "ws": text[m.end() :][:1] == " ",
            }
            for i, m in enumerate(found)
        ]
        span = {"start": start, "end": start + 13, "token_start": first, "token_end": first + 2}
        return {"text": text, "spans": [span], "tokens": tokens}

    before, after = row(TEXT, 14, 3), row(NEW, 13, 3)
    assert same(before, "--tokenize") == same(before, "--tokenize", "--spans", "spans") == after
    before, after = row("Omar left Port of Leith.", 10, 2), row("Omar Leith of Port left.", 5, 1)
    assert same(before, "--tokenize") == after
    del before["tokens"], after["tokens"]
    assert same(before, "--tokenize") == after


def test_spans_go_with_their_own_text(same):
    old, new = " ".join(WORDS), " ".join(NEW_WORDS)
    row = {"s1": old, "s2": f"Then {old}", "start1": 10, "end1": 23, "start2": 15, "end2": 28}
    found = same(row, "--fields", "s1,s2")
    assert [found[f"s{i}"][found[f"start{i}"] : found[f"end{i}"]] for i in (1, 2)] == [
        new[5:18]
    ] * 2
    row = {"context": old, "question": "Who left it", "answer": {"text": "Omar", "answer_start": 0}}
    assert same(row, "--fields", "question") == row | {"question": "Who it left"}


@pytest.mark.parametrize(
    "other",
    [
        "Omar left [place : Port of Leith]",
        "(S (NP Omar) (VP left (NP Port (PP of Leith))))",
        "Translate this: Omar left Port of Leith",
        ["PLACE: Port of Leith"],
        {"Port of Leith": "PLACE"},
        [["Port", "of", "Leith"]],
        "10:23:place",
        {"2": "PLACE"},
        [3],
    ],
    ids=str,
)
def test_what_repeats_or_points_into_the_text_stops_the_run_until_it_is_kept(run, same, other):
    row = {"text": " ".join(WORDS), "extra": other}
    for flags in ([], ["--on-error", "keep"]):
        assert run(row, *flags).refused("line 1: extra", "--keep-fields extra")
    assert same(row, "--keep-fields", "extra") == row | {"text": " ".join(NEW_WORDS)}
    assert same(row, "-m", "unchanged") == row


def test_an_excerpt_follows_as_a_span_or_stays_right_in_its_own_order(run, same):
    row = {
        "tokens": WORDS,
        "ner_tags": ["O", "O", "B-X", "I-X", "I-X"],
        "names": ["X: Port of Leith"],
    }
    assert same(row, *advice(run(row)))["names"] == ["X: Leith of Port"]
    assert same(row, "--keep-span-order") == row | {
        "tokens": ["Omar", "Port", "of", "Leith", "left"],
        "ner_tags": ["O", "B-X", "I-X", "I-X", "O"],
    }


def test_ids_classes_and_translations_are_no_such_thing(same, cli):
    row = {"id": 2, "idx": 0, "label": 1, "intent": "Port of Leith", "score": 3, "labels": [0, 3]}
    row |= {"text": " ".join(WORDS), "de": "Omar ging (Port of Leith)", "sent": "2020-01-02 10:15"}
    assert same(row, "--fields", "text") == row | {"text": " ".join(NEW_WORDS)}
    table = "".join(f"{i}\t{' '.join(WORDS)}\t{i % 2}\t{i // 3}\n" for i in range(4))
    Path("a.tsv").write_text(table)
    assert cli("apply", "a.tsv", *SAME).out == table.replace(" ".join(WORDS), " ".join(NEW_WORDS))


@pytest.mark.parametrize("key", ["text", "tokens"])
@pytest.mark.parametrize("items", [list("vwxyz"), [0.5, 0.1, 0.2, 0.3, 0.4]])
def test_a_list_that_is_as_long_as_the_words_by_chance_never_moves(run, same, key, items):
    rows = [
        {key: words if key == "tokens" else " ".join(words), "menu": items}
        for words in (WORDS[:3], WORDS, WORDS, WORDS)
    ]
    for batch in (rows[1:2], rows[1:], rows):
        assert run(batch).refused("menu is as long", "--labels menu", "--keep-fields menu")
        assert same(batch, "--keep-fields", "menu")["menu"] == items
    assert same(rows[1], "--labels", "menu")["menu"] == [items[i] for i in (0, 4, 3, 2, 1)]


def test_a_list_that_always_has_the_length_of_the_words_moves_and_is_then_due(run, same):
    rows = [{"tokens": WORDS[:n], "shape": list("vwxyz")[:n]} for n in (3, 4, 5)]
    assert same(rows)["shape"] == list("vzyxw")
    late = run([*rows * 70, {"tokens": WORDS, "shape": ["v"]}])
    assert late.refused("line 211", "1 items for 5 words")


@pytest.mark.parametrize("fields", ["question,options", "options,question", "question,options.*"])
def test_each_choice_is_a_text_and_keeps_its_place(same, fields):
    row = {"question": "Who left it", "options": ["Omar", "Ann saw Bo", "Cy"], "answer": 1}
    found = same(row, "--fields", fields)
    assert found == {
        "question": "Who it left",
        "options": ["Omar", "Ann Bo saw", "Cy"],
        "answer": 1,
    }


def test_a_field_that_starts_late_is_judged_where_it_has_a_value(same):
    tagged = {"tokens": WORDS, "ner_tags": ["O", "B-V", "B-X", "I-X", "I-X"]}
    found = same([{"tokens": WORDS, "ner_tags": None}] * 250 + [tagged])
    assert found["ner_tags"] == ["O", "B-X", "I-X", "I-X", "B-V"]
    found = same([{"text": TEXT}] * 250 + [{"text": TEXT, "a": [[14, 27, "X"]]}], "--tokenize")
    assert found["a"] == [[13, 26, "X"]]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([2, 0, 2, 5, 3], [5, 4, 2, 5, 0]),
        ([1, -1, 1, 4, 2], [4, 3, 1, 4, -1]),
        ([1, 1, 1, 4, 2], [4, 3, 1, 4, 4]),
        (list("20253"), list("54250")),
    ],
)
def test_heads_are_renumbered_however_they_count(same, before, after):
    assert same({"tokens": WORDS, "heads": before})["heads"] == after


def test_heads_that_could_count_either_way_need_a_root_or_a_flag(run, same):
    row = {"tokens": ["Omar", "left", "it"], "head": [2, 0, 2]}
    assert run(row).refused("head seems to have heads", "--heads head:1")
    assert same(row, "--heads", "head")["head"] == [3, 3, 0]
    assert same(row, "--heads", "head:0")["head"] == [1, 1, 0]
    assert same(row | {"deprel": ["nsubj", "root", "obj"]})["head"] == [3, 3, 0]
    assert run(row | {"deps": ["2:nsubj"] * 3}, "--heads", "head").refused("deps", "word numbers")


def test_the_number_of_one_word(run, same):
    row = {"tokens": WORDS, "verb_index": 1}
    assert same(row, *advice(run(row)))["verb_index"] == 4
    assert same(row | {"verb": "left"})["verb_index"] == 4
    row = {"text": " ".join(WORDS), "at": 5, "verb": "left"}
    assert same(row, *advice(run(row)))["at"] == 19
    row = {"tokens": WORDS, "object": [[2, 3, 4]]}
    assert same(row, *advice(run(row)))["object"] == [[3, 2, 1]]


def test_heads_in_tagged_columns(cli):
    def table(words, heads, relations):
        rows = enumerate(zip(words, heads, relations, strict=True), 1)
        return "".join("\t".join([str(i), *map(str, row), "O"]) + "\n" for i, row in rows) + "\n"

    Path("a.conll").write_text(table(WORDS, [2, 0, 2, 5, 3], ["a", "root", "b", "c", "d"]))
    found = cli("apply", "a.conll", *SAME)
    assert found.out == table(NEW_WORDS, [5, 4, 2, 5, 0], ["a", "d", "c", "b", "root"])
    Path("a.conll").write_text(table(WORDS, [2, 0, 2, 5, 3], "aebcd"))
    assert cli("apply", "a.conll", *SAME).refused("column 3", "--heads 3")
    assert cli("apply", "a.conll", *SAME, "--heads", 3).out == table(
        NEW_WORDS, [5, 4, 2, 5, 0], "adcbe"
    )


def test_heads_stay_a_tree_when_words_are_replaced():
    words = io.StringIO("Omar\tO mar\nleft\tis gone\nof\t\nPort\t\n")
    batch = {"tokens": [WORDS], "head": [[2, 0, 2, 5, 3]]}
    found = reorder.apply_batch(batch, "en-ko", dictionary=words)
    assert found == {"tokens": [["O", "mar", "Leith", "Port", "left"]], "head": [[5, 5, 4, 5, 0]]}


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("O O X-B X-I X-I", "O X-B X-I X-I O"),
        ("o o b-x i-x i-x", "o b-x i-x i-x o"),
        ("0 O B-X I-X I-X", "0 B-X I-X I-X O"),
        ("O O X_B X_M X_E", "O X_B X_M X_E O"),
    ],
)
def test_tags_in_other_spellings(same, cli, before, after):
    assert same({"tokens": WORDS, "tags": before.split()})["tags"] == after.split()
    rows = "".join(f"{word} {tag}\n" for word, tag in zip(WORDS, before.split(), strict=True))
    Path("a.bio").write_text(rows)
    assert cli("apply", "a.bio", *SAME).out.split()[1::2] == after.split()


def test_a_stray_tag_is_refused_by_its_line(run, cli):
    assert run({"tokens": WORDS, "tags": ["O", "O", "B-X", "X", "I-X"]}).refused("line 1", "'X'")
    Path("a.bio").write_text("Omar O\nleft O\nPort B-X\nof ?\nLeith I-X\n")
    assert cli("apply", "a.bio", *SAME).refused("line 4", "'?'")


def test_a_negative_tag_is_no_label(same):
    names = "--tag-names", "O,B-X,I-X"
    assert same({"tokens": WORDS, "tags": [0, -100, 1, 2, 2]}, *names)["tags"] == [0, 1, 2, 2, -100]
    assert same({"tokens": WORDS, "tags": [-1] * 5}) == {"tokens": NEW_WORDS, "tags": [-1] * 5}


def test_spans_with_no_prefix_stay_whole_and_apart():
    tags = ["P", "O", "P", "P", "P"]
    found = reorder.apply_batch({"tokens": [WORDS], "tags": [tags]}, "shuffled", sample=50)
    assert {"".join(row) for row in found["tags"]} == {"POPPP", "PPPOP"}
    assert all("Omar" in (row[0], row[-1]) for row in found["tokens"])


def test_columns_of_brackets_are_refused_by_name(cli):
    cells = zip(WORDS, ["*", "*", "(LOC*", "*", "*)"], strict=True)
    rows = "".join(f"news/1\t0\t{i}\t{word}\tNN\t{mark}\n" for i, (word, mark) in enumerate(cells))
    Path("a.conll").write_text(f"#begin document\n{rows}\n#end document\n")
    for flags in ([], ["--columns", 4]):
        assert cli("apply", "a.conll", *SAME, *flags).refused("column 6", "OntoNotes")
    assert cli("apply", "a.conll", "-m", "en-ko").out.split() == NEW_WORDS


def test_a_comment_that_marks_up_the_sentence_is_refused(cli):
    rows = "".join(f"{word}\tO\n" for word in WORDS)
    Path("a.conll").write_text(f"# frame = Omar left [place Port of Leith]\n{rows}")
    assert cli("apply", "a.conll", *SAME).refused("frame repeats")
    assert cli("apply", "a.conll", *SAME, "--keep-fields", "frame").status == 0


@pytest.mark.parametrize("sign", "=+-@")
def test_no_cell_comes_to_start_as_a_formula(cli, sign):
    with open("a.csv", "w", newline="") as file:
        rows = [(f"Send it to {sign}5", 11, 13), (f"{sign}5 is odd", 0, 2)]
        csv.writer(file).writerows([("text", "start", "end"), *rows])
    Path("words").write_text(f"it\t{sign}it\n")
    flags = "-m", "shuffled", "--copies", 60, "--dictionary", "words"
    found = list(csv.reader(io.StringIO(cli("augment", "a.csv", *flags).out)))[1:]
    assert all(text[int(start) : int(end)] == f"{sign}5" for text, start, end in found)
    assert not any(text.startswith(sign) for text, _, _ in found[:60])
    assert len({text for text, _, _ in found[:60]}) > 5
    assert any(text.startswith(sign) for text, _, _ in found[60:])
    pairs = cli("augment", "a.csv", *flags, "--output", "pairs").out.splitlines()
    assert not any(line.startswith(sign) for line in pairs[:60])
