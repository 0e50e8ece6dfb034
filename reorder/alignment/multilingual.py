"""The multilingual encoder that reads each side of a pair."""

from collections.abc import Sequence
from contextlib import nullcontext

import torch

from reorder.alignment.features import LAYERS, EncodedSentence
from reorder.encoders import int8
from reorder.encoders.packing import pack_linear_layers
from reorder.encoders.transformer import Hint, download, hidden_states, is_bert, read_config
from reorder.encoders.windows import WindowBatch, in_windows
from reorder.structs.transfer import sent
from reorder.text.pretrained_vocabulary import PretrainedVocabulary
from reorder.text.segmenters import UNSPACED

_WINDOW = 512
_MAX_SUBWORDS = 4000  # of a sentence, which bounds a pair's maps; every word keeps some
_HINT = Hint(
    "the aligner's encoder ",
    "check the connection to huggingface.co, or name a folder that holds LaBSE "
    "with --encoder DIR, or aligner.encoder=DIR for learn",
)


class MultilingualEncoder:
    """The lower layers of `name`, a Hugging Face name or a folder.

    Unless it is `exact`, it multiplies in int8 on an x86 CPU, and in fp16 on CUDA.
    """

    @torch.no_grad()
    def __init__(self, name: str, device: torch.device, exact: bool = False) -> None:
        total = read_config(name, _HINT).num_hidden_layers
        kept = min(max(LAYERS), total)
        model, blueprint = download(name, (kept - 0.5) / total, _WINDOW, _HINT)
        self._model, self._device = model.to(device).eval(), device
        self._bert = None if exact else int8.compiled(model)
        self._in_half = device.type == "cuda" and not exact and is_bert(model)
        if device.type == "cpu" and not self._bert:
            pack_linear_layers(model)
        self._layers = [min(layer, kept) for layer in LAYERS]
        self._vocabulary = PretrainedVocabulary(blueprint, lowercase=False)
        self(["."])  # a model sets itself up in its first call, which threads must not share

    @property
    def ignores_batch(self) -> bool:
        """Whether `together` gives each sentence the very bits that it gets alone."""
        return self._bert is not None

    def __call__(self, words: Sequence[str], segment: bool = False) -> EncodedSentence:
        """One sentence, read alone so that no other can affect it.

        With `segment`, each subword of a script that has no spaces counts as a word.
        """
        return self.together([words], segment)[0]

    @torch.no_grad()
    def together(
        self, sentences: Sequence[Sequence[str]], segment: bool = False
    ) -> list[EncodedSentence]:
        """Encode sentences as one batch, which is quicker but may change the last digits."""
        units = [
            [unit for word in words for unit in self._units(word, segment)] for words in sentences
        ]
        pieces = [
            [ids[: max(1, _MAX_SUBWORDS // len(words))] for _, ids in words] for words in units
        ]
        marks = self._vocabulary.blueprint
        batch = in_windows(pieces, marks.window, marks.start, marks.end)
        counts = [sum(map(len, words)) for words in pieces]
        with_marks = batch.places.split([count + 2 for count in counts])
        subword_places = torch.cat([places[1:-1] for places in with_marks])
        states = self._states(batch).flatten(0, 1)[sent(subword_places, self._device)]
        return [
            EncodedSentence(
                [text for text, _ in words],
                torch.repeat_interleave(torch.tensor(list(map(len, ids)))),
                own.transpose(0, 1),
            )
            for words, ids, own in zip(units, pieces, states.split(counts), strict=True)
        ]

    def subwords(self, words: Sequence[str]) -> int:
        """How long the sentence is for the encoder."""
        return sum(len(self._vocabulary.pieces(word)) for word in words)

    def _states(self, batch: WindowBatch) -> torch.Tensor:
        """[windows, subwords, layers, width]."""
        if self._bert:
            return int8.states(self._bert, batch.windows, batch.mask, self._layers)
        ids, mask = sent(batch.windows, self._device), sent(batch.mask, self._device)
        with torch.autocast("cuda", torch.float16) if self._in_half else nullcontext():
            found = hidden_states(self._model, ids, mask)
        return torch.stack([found[layer].float() for layer in self._layers], 2)

    def _units(self, word: str, segment: bool) -> list[tuple[str, list[int]]]:
        if segment and UNSPACED.search(word):
            found = self._vocabulary.tokenizer.encode(word, add_special_tokens=False)
            spans = zip(found.offsets, found.ids, strict=True)
            if units := [(word[start:end], [piece]) for (start, end), piece in spans]:
                return units
        return [(word, self._vocabulary.pieces(word))]
