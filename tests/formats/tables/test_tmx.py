"""Translation memories as tools export them."""

import pytest

import reorder
from reorder.formats.inputs.pairs import PairReader
from tests.formats.inputs.test_kinds import read


def memory(*units, source="en"):
    body = "".join(
        "<tu>"
        + "".join(f'<tuv xml:lang="{code}">{text}</tuv>' for code, text in unit.items())
        + "</tu>"
        for unit in units
    )
    return f'<tmx version="1.4"><header srclang="{source}"/><body>{body}</body></tmx>'


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("<seg>owls<ph>&lt;br&gt;</ph>hunt</seg>", "owls hunt"),
        ('<seg>owls<ph x="1"/>hunt</seg>', "owls hunt"),
        ("<seg>owls<ept>&lt;/li&gt;</ept><bpt>&lt;li&gt;</bpt>hunt</seg>", "owls hunt"),
        ("<seg><bpt>&lt;b&gt;</bpt>o<ept>&lt;/b&gt;</ept>wls</seg>", "owls"),
        ("<note>checked</note>owls hunt", "owls hunt"),
        ("<seg>owls</seg><seg>hunt</seg>", "owls hunt"),
        ("<seg>owls&#x1F;hunt&#11;mice\x0cnow &#x21;</seg>", "owls hunt mice now !"),
    ],
)
def test_a_units_words_are_all_there_and_apart(tmp_path, content, words):
    assert read(tmp_path, memory({"en": content})) == [words]


def test_the_header_names_the_source_among_any_number_of_languages(tmp_path, caplog):
    text = memory({"fr": "a", "de-AT": "b"}, {"DE": "c", "ko": "d"}, source="de-AT")
    assert read(tmp_path, text) == ["b", "c"]
    assert caplog.messages == [f"{tmp_path}/text is read as with --columns de-at; not read: fr, ko"]
    assert read(tmp_path, text, language="ko") == ["", "d"]
    with pytest.raises(reorder.InputError, match=r"\(fr, ko\)"):
        list(PairReader.of(tmp_path / "text", None))
    variants = memory({"en-GB": "colour", "en-US": "color"}, source="en-US")
    assert read(tmp_path, variants, language="en") == ["color"]
    with pytest.raises(reorder.InputError, match=r"\(fr, ko\)"):
        read(tmp_path, memory({"fr": "a", "ko": "b"}, source="*all*"))


@pytest.mark.parametrize(("start", "end"), [("", ""), ('<?xml version="1.0"?>\n', "\n")])
def test_a_memory_on_one_line_may_be_longer_than_any_line_of_text(
    tmp_path, monkeypatch, start, end
):
    monkeypatch.setattr("reorder.formats.files.lines.MAX_LINE_CHARACTERS", 3000)
    monkeypatch.setattr("reorder.formats.files.lines.BLOCK_BYTES", 100)
    lines = [f"owl{number} hunts" for number in range(300)]
    text = memory(*({"en": f"<seg>o<hi>w</hi>{line[2:]}</seg>"} for line in lines))
    assert read(tmp_path, start + text + end) == lines
