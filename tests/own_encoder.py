"""A user's encoder, which the saved model `v5-own_encoder` has."""

import torch

from reorder.lightning import SubwordEmbeddings


class Projection(SubwordEmbeddings):
    def __init__(self, vocabulary, embedding=8, hidden=8, gain=1.0):
        super().__init__(vocabulary, embedding)
        self.layer, self.width, self.gain = torch.nn.Linear(embedding, hidden), hidden, gain

    def forward(self, batch):
        return self.gain * self.layer(super().forward(batch))
