# A bidirectional LSTM over words, each the sum of its sentencepiece embeddings.
pieces: 8000       # at most; and no more than one for every 20 words of training text
embedding: 64
hidden: 64         # in each direction
layers: 2
dropout: 0.3
word_dropout: 0.1  # the share of words hidden in training
