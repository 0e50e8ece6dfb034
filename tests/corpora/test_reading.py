from reorder.core.requirements import Requirements
from reorder.corpora.reading import read_training_set
from reorder.corpora.settings import DataSettings
from tests.toy_language import write_corpus


def test_a_corpus_holds_each_word_and_each_link_once(tmp_path):
    stem = write_corpus(tmp_path / "toy", 100, 0)
    settings = DataSettings(stem, None, None, "src", "tgt", "utf-8", False)
    examples = read_training_set(settings, "train", Requirements()).examples
    words = [word for example in examples for word in example.sentence.tokens]
    links = [link for example in examples for link in example.alignment.links]
    for values in (words, links):
        assert len(set(map(id, values))) == len(set(values)) < len(values) / 5
