"""Labels, spans and trees stay valid when a word becomes several, or none."""

import io
import json
import random

import conllu
import pytest

import reorder
from reorder.formats.fields.span_tags import tagged_spans
from tests.labelled_rows import FORMATS, NAMES, OPTIONS, ROWS

# Each translation starts with its source's first word, which shows what it stands for.
WORDS = {
    "the": ["", "the1"],
    "a": [""],
    "cat": ["cat1 cat2 cat3", "cat1", ""],
    "of": ["of1 of2", ""],
    "rain": ["rain1 rain2"],
    ",": [""],
    "old cat": ["old1"],
    "we saw": ["we1 we2 we3", ""],
}
TEXT = "".join(f"{source}\t{words}\n" for source, found in WORDS.items() for words in found)
DICTIONARY = reorder.read_dictionary(io.StringIO(TEXT))


def check(new, old):
    names, tokens, before = (
        new["names"],
        new["tokens"],
        dict(zip(old["names"], old["tokens"], strict=True)),
    )
    assert tokens
    assert all(token.startswith(before[name]) for name, token in zip(names, tokens, strict=True))
    gone = {word for name, word in before.items() if name not in names}
    assert gone <= {word for source in WORDS for word in source.split()}

    def survivors(start, end):
        return sorted(name for name in names if name in old["names"][start:end])

    for field in ("outer", "ner_tags"):
        was, now = (
            [NAMES[t] if isinstance(t, int) else t for t in row[field]] for row in (old, new)
        )
        assert len(now) == len(tokens)
        found = sorted((now[a], sorted(names[a:b])) for a, b in tagged_spans(now))
        assert found == sorted((was[a], survivors(a, b)) for a, b in tagged_spans(was))
    for was, now, (start, end) in zip(
        *(
            row.get(key, ())
            for row, key in ((old, "by_token"), (new, "by_token"), (new, "by_character"))
        ),
        strict=True,
    ):
        assert sorted(names[now["start"] : now["end"]]) == survivors(was["start"], was["end"]) != []
        assert " ".join(tokens)[start:end] == " ".join(tokens[now["start"] : now["end"]])


def check_all(found, rows, copies):
    repeated = [row for row in rows for _ in range(copies)]
    for new, old in zip(found, repeated, strict=True):
        check(new, old)
    growth = [len(a["tokens"]) - len(b["tokens"]) for a, b in zip(found, repeated, strict=True)]
    assert min(growth) < 0 < max(growth)


@pytest.mark.parametrize("model", ["en-ja", "shuffled", "unchanged"])
@pytest.mark.parametrize("ending", FORMATS)
def test_in_a_file_with_fields(tmp_path, ending, model):
    (write, read), file, out = FORMATS[ending], tmp_path / f"in.{ending}", tmp_path / "out"
    write(file)
    reorder.augment(file, out, model=model, dictionary=DICTIONARY, copies=3, **OPTIONS)
    check_all(read(out), ROWS, 3)


def test_in_a_batch(tmp_path):
    (tmp_path / "words").write_text(TEXT)
    batch = {key: [row[key] for row in ROWS] for key in ROWS[0]}
    found = reorder.apply_batch(
        batch, "shuffled", sample=2, dictionary=tmp_path / "words", **OPTIONS
    )
    check_all(
        [dict(zip(found, row, strict=True)) for row in zip(*found.values(), strict=True)], ROWS, 2
    )


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_in_tagged_columns(tmp_path, end):
    rows, lines = [{key: row[key] for key in list(row)[:5]} for row in ROWS], []
    for row in rows:
        cells = zip(row["tokens"], row["names"], row["outer"], row["ner_tags"], strict=True)
        lines += ["", f"# text = {' '.join(row['tokens'])}"]
        lines += [f"{i}\t{a}\t{b}\t{c}\t{NAMES[d]}" for i, (a, b, c, d) in enumerate(cells, 1)]
    (tmp_path / "in.conll").write_bytes(end.join(lines[1:]).encode())
    reorder.augment(tmp_path / "in.conll", tmp_path / "out", dictionary=DICTIONARY, copies=2)
    found = []
    for paragraph in (tmp_path / "out").read_bytes().decode().split(end * 2):
        comment, *lines = paragraph.split(end)
        numbers, *columns = map(list, zip(*(line.split("\t") for line in lines), strict=True))
        assert numbers == [str(i + 1) for i in range(len(lines))]
        assert comment == f"# text = {' '.join(columns[0])}"
        found.append(dict(zip(list(rows[0])[1:], columns, strict=True)))
    check_all(found, rows, 2)


def test_any_characters_of_raw_text_stay_a_span_with_their_words():
    rng = random.Random(0)
    text = 'The old cat, Tom, didn\'t see "the rain".  We saw a lot of it.\n\nA cat (the cat) sat.'
    spans = [sorted(rng.sample(range(len(text) + 1), 2)) for _ in range(200)]
    rows = [
        {"context": text, "question": "?", "answers": {"text": [text[a:b]], "answer_start": [a]}}
        for a, b in spans
    ]
    file = io.StringIO()
    source = reorder.read(list(map(json.dumps, rows)), tokenize=True)
    reorder.augment(source, file, model="shuffled", dictionary=DICTIONARY)
    for line, (a, b) in zip(file.getvalue().splitlines(), spans, strict=True):
        row = json.loads(line)
        (answer,), (start,) = row["answers"].values()
        assert row["context"][start : start + len(answer)] == answer
        assert bool(answer.strip()) == bool(text[a:b].strip())
        assert ("Tom" in answer) == ("Tom" in text[a:b])
        assert row["context"].count("\n\n") == 1


def random_tree(rng, row):
    words = row["tokens"]
    order = rng.sample(range(1, len(words) + 1), len(words))
    heads = {word: rng.choice(order[:place] or [0]) for place, word in enumerate(order)}
    lines = [f"# sent_id = {row['id'][4:]}", f"# text = {' '.join(words)}", "1-2\tboth" + "\t_" * 8]
    for i, word in enumerate(words, 1):
        relation = "dep" if heads[i] else "root"
        deps = sorted({heads[i], rng.choice(order)} - {i})
        enhanced = "|".join(f"{head}:{relation}" for head in deps)
        lines.append(f"{i}\t{word}\t{word}\tX\t_\t_\t{heads[i]}\t{relation}\t{enhanced}\tName=w{i}")
        lines += [f"{i}.1\tnull\t_\tX\t_\t_\t_\t_\t{i}:dep\t_"] * (rng.random() < 0.2)
    return "\n".join([*lines, "", ""])


def check_tree(sentence):
    words = sentence.filter(id=lambda identifier: isinstance(identifier, int))
    identifiers = [0, *(token["id"] for token in sentence)]
    assert [word["id"] for word in words] == list(range(1, len(words) + 1))
    assert len(set(identifiers)) == len(identifiers)
    assert [word["deprel"] for word in words if not word["head"]] == ["root"]
    for token in sentence:
        assert all(head in identifiers and head != token["id"] for _, head in token["deps"] or ())
    return words


@pytest.mark.parametrize("model", ["en-ja", "shuffled", "head-final"])
def test_in_a_treebank(tmp_path, model):
    rng = random.Random(0)
    (tmp_path / "in.conllu").write_text(text := "".join(random_tree(rng, row) for row in ROWS))
    options = {"dictionary": DICTIONARY, "copies": 2, "with_original": True}
    reorder.augment(tmp_path / "in.conllu", tmp_path / "out.conllu", model=model, **options)
    assert all(sentence.tree for sentence in reorder.read(tmp_path / "out.conllu"))
    found = conllu.parse((tmp_path / "out.conllu").read_text())
    assert found[::3] == conllu.parse(text)
    assert len({sentence.metadata["sent_id"] for sentence in found}) == 3 * len(ROWS)
    for index, sentence in enumerate(found):
        words, old = check_tree(sentence), check_tree(found[index - index % 3])
        for word in words:
            head = words[word["head"] - 1] if word["head"] else None
            if not word["misc"]:
                assert (word["deprel"], word["form"][:-1]) == (
                    "flat",
                    head["misc"]["Gloss"].lower(),
                ) or word["form"][:2] == "we"
            elif head:
                was = old[int(word["misc"]["Name"][1:]) - 1]["head"]
                assert abs(int(head["misc"]["Name"][1:]) - was) <= (head["form"] in ("old1", "we1"))
    assert {"cat3", "the1"} <= {token["form"] for sentence in found for token in sentence}


@pytest.mark.parametrize(
    ("heads", "wanted"),
    [
        ((3, 3, 4, 0), [("big", 2), ("old1", 3), ("sat", 0)]),
        ((2, 3, 4, 0), [("big", 2), ("old1", 3), ("sat", 0)]),
        ((3, 4, 4, 0), [("big", 3), ("old", 4), ("chat", 4), ("sat", 0)]),
    ],
)
def test_a_phrase_of_a_tree_is_replaced_only_if_it_has_one_head(heads, wanted):
    words = zip(["big", "old", "cat", "sat"], heads, strict=True)
    rows = [f"{i}\t{w}\t_\tX\t_\t_\t{h}\tdep\t_\t_" for i, (w, h) in enumerate(words, 1)]
    dictionary, file = io.StringIO("old cat\told1\ncat\tchat"), io.StringIO()
    reorder.augment(rows, file, model="unchanged", dictionary=dictionary)
    assert [(word["form"], word["head"]) for word in conllu.parse(file.getvalue())[0]] == wanted


def test_a_word_whose_row_marks_a_span_stays_one_word(tmp_path):
    marks = ["Entity=(e1-animal", "_", "Entity=e1)"]
    rows = (
        f"{i}\t{w}\t_\tX\t_\t_\t{3 * (i < 3)}\tdep\t_\t{marks[i - 1]}\n"
        for i, w in enumerate(["a", "of", "rain"], 1)
    )
    (tmp_path / "in.conllu").write_text("".join(rows))
    reorder.augment(
        tmp_path / "in.conllu", tmp_path / "out.conllu", dictionary=DICTIONARY, copies=20
    )
    texts = {" ".join(sentence.tokens) for sentence in reorder.read(tmp_path / "out.conllu")}
    assert texts == {"a rain", "a of1 of2 rain"}


@pytest.mark.corpora
@pytest.mark.parametrize("name", ["gum-news.conllu", "propositions-en.conllu"])
def test_on_real_treebanks(shared, tmp_path, name):
    file, words = shared / "data/formats" / name, shared / "data/dictionaries/en-bho.tsv"
    coverage = reorder.augment(file, tmp_path / "out.conllu", model="en-hi", dictionary=words)
    assert coverage.share > 0.55
    pairs = list(zip(reorder.read(file), reorder.read(tmp_path / "out.conllu"), strict=True))
    assert all(new.tree.relations.count("root") == 1 for _, new in pairs)
    assert sum(len(new) > len(old) for old, new in pairs) > len(pairs) / 4
