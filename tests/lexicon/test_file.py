import gzip
import io
import random

import pytest

import reorder
from reorder.lexicon.bigrams import Bigrams
from reorder.lexicon.dictionary import Dictionary, Entry, Translation


def entries(text):
    found = reorder.read_dictionary(io.StringIO(text)).entries
    return [(" ".join(source), " ".join(t.words), t.weight) for source, t in found]


@pytest.mark.parametrize(
    "text",
    [
        "big\tgrand\nbig\tgros\nred\trouge\n",
        "big grand\nbig gros\nred rouge",
        "big grand\nbig\tgros\n\nred  rouge \n",
        "big,grand\r\nbig,gros\r\nred,rouge\r\n",
        'big;"grand; gros"\nred;rouge\n',
        'big\t"grand, gros"\t\nred\trouge\t\n',
        "big ||| grand\nbig ||| gros\nred ||| rouge\n",
        "big = grand / gros\nred = rouge\n",
        "# from a grammar\nbig (adj.)\tgrand {m}|gros [of people]\nred\trouge\n",
        "\ufeffen\tfr\nbig\tgrand/gros\nred\trouge\n",
        "English,French,Remarks\nbig,grand|gros,adj.\nred,rouge,\n",
        "English,French\nbig,grand|gros\nred,rouge\n",
        "word\ttranslation\tweight\nbig\tgrand\t1\nbig\tgros\t1,0\nred\trouge\n",
    ],
)
def test_each_usual_layout_gives_the_same_entries(text):
    assert entries(text) == [("big", "grand", 1), ("big", "gros", 1), ("red", "rouge", 1)]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("okay honey\toui, ch\u00e9ri", [("okay honey", "oui , ch\u00e9ri", 1)]),
        ("the\t\nan\tNULL", [("the", "", 1), ("an", "", 1)]),
        ("a un 0.75\n<eps> de 0.1", [("a", "un", 0.75)]),
        ("(\t(\n,\t,\n;\t;", [("(", "(", 1), (",", ",", 1), (";", ";", 1)]),
        ("thousand\t1,000", [("thousand", "1,000", 1)]),
        ("or\tou (bien), soit\t2", [("or", "ou (bien), soit", 2)]),
        ("it\til\nno\tnon", [("it", "il", 1), ("no", "non", 1)]),
        ("#\tdi\u00e8se", [("#", "di\u00e8se", 1)]),
    ],
)
def test_an_entry_is_read_as_it_was_meant(text, wanted):
    assert entries(text) == wanted


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\tun\nthe\n", "line 2: 'the' has no translation"),
        ("a un\nice cream glace\n", "line 2: nothing shows where"),
        ("a\tun\t-0.3\n", "line 1: the weight -0.3 is negative"),
        ("a\tun\t1\nbig\tgrand\tgros\n", "line 2: 'gros' is no weight"),
        ("a\tun\n\tde\n", "line 2: the row has no source"),
        ('a,un\nb,"deux\n', "line 2: a quoted cell is not closed"),
        ("\n# nothing\n", "has no entry"),
    ],
)
def test_a_fault_is_named_with_its_line(text, message):
    with pytest.raises(reorder.InputError, match=message):
        entries(text)


def test_a_file_may_be_compressed_or_in_utf_16(tmp_path):
    (tmp_path / "words.gz").write_bytes(gzip.compress("tea\tth\u00e9\r\n".encode("utf-16")))
    assert reorder.read_dictionary(tmp_path / "words.gz").entries[0][1].words == ("th\u00e9",)


def test_what_is_written_is_read_back(tmp_path):
    rng = random.Random(0)
    vocabulary = [*'a"#,;|(=\u3000', "|||", "en", "source", "(x)", "1", "#bigram", "NULL", "<eps>"]

    def words(fewest):
        return tuple(rng.choices(vocabulary, k=rng.randint(fewest, 3)))

    for _ in range(100):
        given = [Entry(words(1), Translation(words(0), 2, words(0), words(0))) for _ in range(3)]
        given.append(Entry(("tea",), Translation(("th\u00e9",), 0.25)))
        dictionary = Dictionary(given, Bigrams.of([words(1)]))
        reorder.write_dictionary(dictionary, tmp_path / "words.tsv")
        found = reorder.read_dictionary(tmp_path / "words.tsv")
        assert (found.entries, found.bigrams.counts) == (given, dictionary.bigrams.counts)


def test_every_run_of_tokens_that_is_an_entry_is_matched():
    rng = random.Random(0)
    for _ in range(100):
        sources = {tuple(rng.choices(["a", "ab", "b"], k=rng.randint(1, 3))) for _ in range(6)}
        dictionary = Dictionary(Entry(source, Translation(("x",))) for source in sources)
        tokens = tuple(rng.choices(["a", "ab", "b"], k=6))
        for start in range(6):
            ends = [end for end in range(start + 1, 7) if tokens[start:end] in sources]
            assert list(dictionary.matches(tokens, start)) == ends


@pytest.mark.parametrize(
    "text",
    [
        '{"word": "boat", "senses": ["tekne", "sandal"]}\n',
        '[\n  {\n    "boat": "tekne"\n  }\n]\n',
        '["boat", "tekne"]\n',
    ],
)
def test_json_is_refused_by_name(text):
    with pytest.raises(reorder.InputError, match="is JSON"):
        reorder.read_dictionary(io.StringIO(text))
