import gzip
import os
import random
import subprocess
import sys
import unicodedata
from itertools import accumulate

import pytest
import regex

import reorder
from reorder.core.sentence import split_words
from reorder.text.tokenizing import tokenizer

JOINERS = "\u200c\u200d\u2060\u00ad"


@pytest.mark.parametrize(
    ("language", "words"),
    [
        ("en", 'He said|: "|I ca|n\'t|, Dr. Li|.|"'),
        ("en", "I do|n't|, she DOES|N\u2019T|, they would|n't|'ve"),
        ("en", "Honen|\u2019s book|, O'Brien|'s|, the monks|' '|green tea|'"),
        ("en", "do n't , don 't , it 's"),
        ("en", "See https://a.example/x?y=1|, or a@b.example|."),
        ("en", "Save <b>|{name}|</b> as %s|!"),
        ("en", "A cafe\u0301|, 1\u00a0000 \u3000 a\u2028b|."),
        ("en", "Nara (|奈良|) and Busan (|부산|) co\u00adoperate|."),
        ("en", "Hi|\U0001f469\u200d\U0001f467|\U0001f1ef\U0001f1f5|!"),
        ("fr", "L'|eau qu\u2019|il a bue|, l' été"),
        ("fr", "Aujourd'hui|, quelqu'un l'|a vu"),
        ("tr", "Ankara'da|."),
        ("fi", "YK:n mukaan 12:sta|: ei|."),
        ("swe", "FN:s chef kom 3:e maj|."),
        ("en", "Note|:|this is a non\u2011issue|, I do|n\u00b4t mind"),
        ("ca", "L'|aigua d\u2019|avui|, porta|'l al col\u00b7legi d'|O'Neill|."),
        ("ga", "D'|ith sé|."),
        ("lb", "d\u00b4|Kanner"),
        ("mt", "Il-kelb ta' Pawlu f'|Malta qal '|le|'"),
        ("it", "un po' d'|acqua|, '|basta|'"),
        ("af", "Dit is \u2019n hond|, '|nee|'"),
        ("nl", "'s Morgens is 't koud"),
        ("ha", "\u2018yan wasa"),
        ("he", 'צה"ל אמר "|כן|" לגב\' כהן'),
        ("hy", "Ինչ\u0578\u055eւ ինչ\u058a\u0578ր|\u0589"),
        ("mr", "दु:ख|: नाही"),
        ("bn", "দু'জন '|বই|'|টি"),
        ("km", "ខ្ញុំ\u200b|ទៅ\u200b\u200b|ផ្សារ|។\u200b \u200bបាទ"),
        ("th", "ฉัน\u200b|ชอบ|แมว"),
        ("hi", "क्या आप हिन्दी पढ़ते हैं|? हाँ|।"),
        ("fa", "می\u200cروم|، تو|؟"),
        ("ko", "그는 \u2018|예|\u2019|라고 했다|."),
        ("ja", "私|は|Tea|を|、|3.5|杯|飲ん|だ|。"),
        ("zh-Hans", "我|喜欢|喝茶|\uff0c|你|呢|\uff1f"),
        ("tha", "ฉัน|ชอบ|แมว|!"),
        ("km", "ខ្ញុំ|ទៅ|ផ្សារ|ជាមួយ|ម្តាយ|។"),
        ("lo", "ຂ້ອຍ|ໄປ|ຕະຫຼາດ|ກັບ|ເອື້ອຍ|ຂອງ|ລາວ"),
        ("any", "私|は|飲ん|だ|。"),
        ("any", "我|喜欢|喝茶"),
        ("any", "그는 大韓民國의 왕이다|."),
    ],
)
def test_it_cuts_at_each_bar_and_nowhere_else(language, words):
    expected = words.replace("|", " ").split(" ")
    assert reorder.tokenize(words.replace("|", ""), language) == expected
    assert reorder.tokenize(" ".join(expected), language) == expected


def check(line, words):
    assert all(words)
    assert "".join(words) == "".join(split_words(line))
    cuts, start = set(accumulate(map(len, words))), 0
    for typed in split_words(line):
        allowed = {match.start() for match in regex.finditer(r"\X", typed)}
        for place in range(1, len(typed)):
            if start + place in cuts:
                assert place in allowed, line
                assert unicodedata.category(typed[place])[0] != "M", line
                assert not set(typed[place - 1 : place + 1]) & set(JOINERS), line
        start += len(typed)


@pytest.mark.parametrize("language", ["en", "fr", "ca", "fi", "mt", "hi", "ja", "zh", "th"])
def test_it_only_adds_spaces_and_cuts_no_mark_or_joiner(language):
    rng, split = random.Random(0), tokenizer(language)
    pieces = [*"ab .,'\u2019\"<>&\t\x00\x07\u3000\x85\u0301\u102b\u3099茶はกำ่क्।", *JOINERS]
    pieces += ["...", "DOTMULTI", "n't", "www.", "{x}", "\U0001f469", "\u200b", "l'", ":", "`"]
    for _ in range(400):
        line = "".join(rng.choices(pieces, k=rng.randrange(12)))
        check(line, split(line))


def test_the_command_keeps_every_line(cli):
    assert cli("tokenize", "--language", "hi", stdin="हाँ।\n\n# text = a|b").out == (
        "हाँ ।\n\n# text = a | b\n"
    )


@pytest.mark.parametrize(
    ("code", "module"), [("ja", "fugashi"), ("zh", "rjieba"), ("th", "pythainlp")]
)
def test_a_missing_segmenter_names_its_package(cli, monkeypatch, code, module):
    tokenizer.cache_clear()
    monkeypatch.setitem(sys.modules, module, None)
    assert cli("tokenize", "--language", code).refused(f"pip install '{module}'")


def test_unsegmented_input_gets_a_hint(cli):
    line = "私は毎朝お茶を飲んでから出かけます。"
    assert "unsegmented" in cli("apply", "-m", "shuffled", stdin=line).err
    assert "-m ja-TGT" in cli("apply", stdin=line).err


@pytest.mark.corpora
@pytest.mark.parametrize("language", ["ar", "bn", "fa", "ja", "mr", "th", "vi", "zh"])
def test_real_text_loses_nothing(shared, language):
    with gzip.open(
        shared / "data" / "many" / f"news.{language}.gz", "rt", encoding="utf-8"
    ) as file:
        for line in file.read().split("\n")[::20]:
            check(line, reorder.tokenize(line, language))


def test_thai_is_segmented_where_the_home_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    surroundings = {**os.environ, "HOME": str(tmp_path / "file" / "home")}
    command = [sys.executable, "-m", "reorder", "tokenize", "--language", "th"]
    out = subprocess.check_output(command, input="ฉันชอบแมว".encode(), env=surroundings)
    assert out.decode() == "ฉัน ชอบ แมว\n"
