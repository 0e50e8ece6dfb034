"""Transformers with random weights and the toy language's words, saved as a user's would be."""

import string

import torch

from tests.toy_language import WORDS

SIZES = {
    "hidden_size": 16,
    "num_hidden_layers": 3,
    "num_attention_heads": 2,
    "initializer_range": 0.1,
}
WINDOW = 30


def save_transformer(folder, family="bert"):
    """The family "aligner" is a BERT that is as wide as the aligner needs to tell words apart."""
    import transformers
    from tokenizers import ByteLevelBPETokenizer

    words = [word for group in WORDS.values() for word in group]
    sizes = SIZES
    if for_links := family == "aligner":
        family, sizes = "bert", {**SIZES, "hidden_size": 64, "initializer_range": 0.02}
    if family == "bert":
        pieces = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *words, "zebra", "yak"]
        pieces += [mark + letter for mark in ("", "##") for letter in string.ascii_lowercase]
        tokenizer = transformers.BertTokenizer({piece: i for i, piece in enumerate(pieces)})
    else:
        learner = ByteLevelBPETokenizer()
        marks = ["<s>", "<pad>", "</s>", "<unk>", "<mask>"]
        text = [f" {word}" for word in words] * 2
        learner.train_from_iterator(text, 400, show_progress=False, special_tokens=marks)
        folder.mkdir()
        learner.save_model(str(folder))
        tokenizer = transformers.RobertaTokenizer.from_pretrained(folder)
    config = transformers.AutoConfig.for_model(
        family,
        vocab_size=len(tokenizer),
        intermediate_size=16,
        max_position_embeddings=WINDOW + 2,
        **sizes,
    )
    torch.manual_seed(0)
    model = transformers.AutoModel.from_config(config)
    torch.nn.init.normal_(model.get_input_embeddings().weight)
    if for_links:  # a real encoder's vectors share a direction, and the link network expects that
        model.get_input_embeddings().weight.data += torch.randn(sizes["hidden_size"]) / 2
    model.save_pretrained(folder)
    tokenizer.save_pretrained(folder)
    return folder
