"""The calls with Hugging Face's `datasets` and with spaCy."""

import pickle

import pytest

import reorder

NAMES = ["O", "B-ORG", "I-ORG"]
ROWS = {"id": [7, 8], "tokens": [["I", "saw", "Bank", "of", "England"], ["Hello"]]}
ROWS["ner_tags"] = [[0, 0, 1, 2, 2], [0]]
ORDERED = ROWS | {"tokens": [["I", "England", "of", "Bank", "saw"], ["Hello"]]}
ORDERED["ner_tags"] = [[0, 1, 2, 2, 0], [0]]


@pytest.fixture
def data_set():
    import datasets

    tags = datasets.Sequence(datasets.ClassLabel(names=NAMES))
    return datasets.Dataset.from_dict(ROWS).cast_column("ner_tags", tags)


def test_datasets_map(data_set):
    options = {"model": "en-ko", "tag_names": data_set.features}
    for formatted in (data_set, data_set.with_format("numpy"), data_set.with_format("pandas")):
        found = formatted.map(reorder.apply_batch, batched=True, fn_kwargs=options)
        assert found.with_format(None)[:] == ORDERED
        assert found.features == data_set.features
    options |= {"model": reorder.load("en-ko"), "sample": 3}
    assert data_set.map(reorder.apply_batch, batched=True, fn_kwargs=options)[:]["id"] == [
        7,
        7,
        7,
        8,
        8,
        8,
    ]
    with pytest.raises(reorder.InputError, match="batched=True"):
        data_set.map(reorder.apply_batch)


def test_parquet_has_the_tags_names_and_keeps_its_schema(cli, data_set):
    import pyarrow.parquet as pq

    data_set.to_parquet("in.parquet")
    assert cli("apply", "in.parquet", "-m", "en-ko", "--output", "same", "-o", "out").status == 0
    assert pq.read_table("out").to_pydict() == ORDERED
    assert pq.read_schema("out").equals(pq.read_schema("in.parquet"), check_metadata=True)
    assert cli("apply", "in.parquet", "--output", "same", "--shard", "2/2", "-o", "out").status == 0
    assert pq.read_table("out").to_pydict()["id"] == [8]
    short = cli("apply", "in.parquet", "--output", "same", "--tag-names", "ner_tags=O", "-o", "out")
    assert short.refused("in.parquet, row 1", "the tag 2")
    assert cli("apply", "in.parquet", "-m", "en-ko").out == "I England of Bank saw\nHello\n"


def test_a_spacy_doc_is_a_sentence_token_for_token():
    import spacy
    from spacy.tokens import Doc

    nlp, model = spacy.blank("en"), reorder.load("en-ko")
    doc = nlp("I don't  like tea. We saw it.")
    whole, second = model.reorder([doc, doc[-4:]])
    assert whole.offsets == [(doc[i].idx, doc[i].idx + len(doc[i])) for i in whole.order]
    assert whole.text.endswith(second.text) and second.text == "We it saw ."  # noqa: PT018
    parsed = Doc(
        nlp.vocab,
        ["I", "throw", "it"],
        heads=[1, 1, 1],
        deps=["nsubj", "ROOT", "dobj"],
        pos=["PRON", "VERB", "PRON"],
    )
    assert reorder.load("head-final").reorder([parsed])[0].text == "I it throw"
    with pytest.raises(reorder.InputError, match=r"pass \[doc\]"):
        model.reorder(doc)


def test_results_have_the_offsets_of_their_words():
    text = "  She didn't buy\ta book."
    for tokenize in (False, True):
        (found,) = reorder.load("en-ja").reorder([text], tokenize=tokenize)
        assert [text[start:end] for start, end in found.offsets] == found.words
    assert reorder.load("en-ja").reorder([["I", "like", "tea"]])[0].offsets == [
        (0, 1),
        (7, 10),
        (2, 6),
    ]


def test_a_row_whose_lists_have_one_length_is_no_batch():
    import datasets

    row = {"words": ["We", "sold", "it"], "upos": ["PRON", "VERB", "PRON"]}
    with pytest.raises(reorder.InputError, match="batched=True"):
        reorder.apply_batch(row)
    data = datasets.Dataset.from_dict({"sentence": [row["words"]], "upos": [row["upos"]]})
    with pytest.raises(reorder.InputError, match="batched=True"):
        data.map(reorder.apply_batch)


def test_datasets_never_gives_the_result_of_an_older_dictionary(tmp_path):
    import datasets

    datasets.Dataset.from_dict({"text": ["boat"]}).save_to_disk(tmp_path / "data")
    options = {"model": "unchanged", "dictionary": str(tmp_path / "words")}
    for translation in ("tekne", "bateau"):
        (tmp_path / "words").write_text(f"boat\t{translation}\n")
        data = datasets.load_from_disk(tmp_path / "data")
        assert (
            data.map(reorder.apply_batch, batched=True, fn_kwargs=options)[0]["text"] == translation
        )
    assert pickle.loads(pickle.dumps(reorder.apply_batch)) is reorder.apply_batch
