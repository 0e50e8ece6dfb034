import json
from collections import Counter
from pathlib import Path

import pytest

import reorder
from tests.toy_language import write_corpus

WORDS = "she\telle\nbought\ta achet\u00e9\na\tun\nbook\tlivre\nthe\t\ncat\tchat\nice cream\tglace\n"
CIPHER = {letter: letter + 0x3CF for letter in range(ord("a"), ord("z") + 1)}  # into Cyrillic
LINES = "".join(f"She bought {n} books in the old town of Kyoto last year .\n" for n in range(9))


@pytest.fixture
def augment(cli):
    def run(text, *flags, words=WORDS, model="unchanged"):
        Path("words.tsv").write_text(words)
        found = cli("augment", "-m", model, "--dictionary", "words.tsv", *flags, stdin=text)
        assert found.status == 0, found.err
        return found

    return run


def test_with_no_dictionary_one_copy_is_what_apply_gives(cli):
    assert cli("augment", stdin=LINES).out == cli("apply", stdin=LINES).out != LINES


def test_copies_stand_after_their_original_and_are_sampled_unless_told_not_to(cli):
    lines = cli(
        "augment", "--copies", 3, "--with-original", "--temperature", 4, stdin=LINES
    ).out.splitlines(True)
    assert "".join(lines[::4]) == LINES
    sampled = cli("apply", "--sample", 3, "--temperature", 4, stdin=LINES).out.splitlines(True)
    assert [line for index, line in enumerate(lines) if index % 4] == sampled
    best = cli("augment", "--copies", 3, "--no-sample", stdin=LINES).out.splitlines()
    assert best[::3] == best[2::3] == cli("apply", stdin=LINES).out.splitlines()


@pytest.mark.parametrize("form", ["same", "pairs"])
def test_the_seed_decides_and_shards_join(augment, form):
    Path("text").write_text(LINES)

    def made(*flags):
        flags = "text", "--copies", 2, "--output", form, *flags
        return augment("", *flags, words="she\tx|y|z\nold\tp|q\n", model="shuffled").out

    assert made() == made("--shard", "1/2") + made("--shard", "2/2") != made("--seed", 1)


@pytest.mark.parametrize(
    ("text", "flags", "wanted"),
    [
        ("She bought THE ICE CREAM for the Cat", [], "Elle a achet\u00e9 GLACE for Chat"),
        ("the", [], "the"),
        ("The cat (the cat) bought a book.", ["--tokenize"], "Chat (chat) a achet\u00e9 un livre."),
        ("The cat bought a book.", ["--tokenize", "-m", "en-ar"], "A achet\u00e9 chat un livre."),
        ("A cat\n\na book", ["--output", "pairs"], "Un chat\tA cat\n\t\nun livre\ta book"),
    ],
)
def test_words_and_phrases_are_replaced_with_their_capitals(augment, text, flags, wanted):
    assert augment(f"{text}\n", *flags).out == f"{wanted}\n"


def test_an_entry_matches_however_the_text_is_tokenized_and_its_own_case_wins(augment):
    words = "didn't\tpas\nUS\tUSA\nus\tnous\napart\tloin\n"
    found = augment("did n't , didn 't , didn\u2019t : US us Us a part\n", words=words)
    assert found.out == "pas , pas , pas : USA nous Nous a part\n"


def test_raw_text_in_a_script_with_no_spaces_gets_none(augment):
    words = "cat\t\u732b \u304c\nsleeps\t\u5bdd\u308b\n.\t\u3002\n"
    assert (
        augment("cat sleeps.\n", "--tokenize", words=words).out
        == "\u732b\u304c\u5bdd\u308b\u3002\n"
    )


def test_translations_are_drawn_by_their_weights(augment):
    found = augment("a\n", "--copies", 2000, words="a\tun\t3\na\tune\t1\na\tdes\t0\n")
    counts = Counter(found.out.split())
    assert counts.keys() == {"un", "une"}
    assert counts["un"] == pytest.approx(1500, abs=80)


def test_pairs_have_each_text_of_a_record_on_one_line(augment):
    row = json.dumps({"id": 1, "text": "a cat\n\na\tbook", "title": "ice cream"})
    found = augment(row, "--output", "pairs", "--fields", "text,title")
    assert found.out == "un chat  un livre\ta cat  a book\nglace\tice cream\n"


def test_the_share_is_reported_with_a_warning_if_it_is_low(augment):
    assert "translated 75% of 4 words\n" in augment("bought 2 ice cream\nmore ?\n").err
    low = augment("elle a vu elle\n").err
    assert "warning: translated 25% of 4 words, which is low; the dictionary lacks elle, vu" in low


def test_a_faulty_record_can_be_kept(augment):
    rows = [{"tokens": ["a", "cat"], "tags": ["O", "B-X"]}] * 3 + [
        {"tokens": ["a"], "tags": ["O"] * 2}
    ]
    found = augment("".join(f"{json.dumps(row)}\n" for row in rows), "--on-error", "keep")
    assert [json.loads(line)["tokens"] for line in found.out.splitlines()][2:] == [
        ["un", "chat"],
        ["a"],
    ]


def test_a_translation_with_the_separator_is_quoted(augment):
    Path("rows.csv").write_text("id,text\n1,thank you\n")
    found = augment("", "rows.csv", words="thank you\tmerci, monsieur\n")
    assert found.out == 'id,text\n1,"merci , monsieur"\n'


@pytest.mark.parametrize("aligner", ["eflomal", "neural", "auto"])
def test_a_learnt_dictionary_translates_and_can_be_saved(
    cli, transformer, monkeypatch, links_by_spelling, aligner
):
    pytest.importorskip("eflomal")
    monkeypatch.setattr("reorder.training.dictionary_links.LABSE", str(transformer("aligner")))
    write_corpus("toy", 200, 1)
    # Only eflomal can link words that the encoder has never seen.
    change = str.upper if aligner == "neural" else lambda text: text.lower().translate(CIPHER)
    Path("other").write_text(
        change(Path("toy.src" if aligner == "neural" else "toy.tgt").read_text())
    )
    flags = "augment", "-m", "unchanged", "--copies", 2
    learn = "--aligner", aligner, "--parallel", "toy.src", "other", "toy.src"
    learnt = cli(*flags, "--save-dictionary", "saved.tsv", *learn)
    assert ("using --aligner eflomal" in learnt.err) == (aligner == "auto")
    made, wanted = (
        Counter(text.lower().split()) for text in (learnt.out, Path("other").read_text() * 2)
    )
    assert (made & wanted).total() > 0.9 * wanted.total()
    assert cli(*flags, "toy.src", "--dictionary", "saved.tsv").out == learnt.out
    assert cli(*flags, *learn).out == learnt.out


def test_a_raw_side_is_tokenized(tmp_path):
    pytest.importorskip("eflomal")
    sources, targets = (
        ["The cat sleeps.", "The dog eats.", "The cat eats."],
        ["Le chat dort.", "Le chien mange.", "Le chat mange."],
    )
    dictionary = reorder.learn_dictionary(sources * 30, targets * 30, aligner="eflomal")
    assert dictionary.translations(["eats"])[0][0].words == ("mange",)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--dictionary", "words.tsv", "--parallel", "text", "text"], "leave out either"),
        (["--save-dictionary", "saved"], "are for --parallel"),
        (["--no-sample", "--temperature", "2"], "--temperature is for samples"),
        (["--dictionary", "words.tsv", "-o", "words.tsv"], "is an input"),
        (["--output", "pairs", "-o", "text"], "is an input"),
        (["--parallel", "words.tsv", "--save-dictionary", "words.tsv"], "is an input"),
        (["--dictionary", "missing.tsv"], "missing.tsv"),
    ],
)
def test_a_mistake_is_one_line_and_loses_nothing(cli, flags, message):
    Path("words.tsv").write_text(WORDS)
    Path("text").write_text(LINES)
    assert cli("augment", "text", *flags).refused(message)
    assert (Path("text").read_text(), Path("words.tsv").read_text()) == (LINES, WORDS)


def test_a_missing_text_is_said_before_any_aligning(cli):
    assert cli("augment", "missing.txt", "--parallel", "a", "b").refused("missing.txt")
