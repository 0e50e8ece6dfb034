# A bidirectional LSTM over a pretrained transformer's frozen input embeddings, as in SRC-TGT-fast.
name: sentence-transformers/LaBSE  # a Hugging Face name or a local folder, of BERT's family
embedding: 128      # the size that a word's subwords are projected to
hidden: 112         # in each direction
layers: 2
dropout: 0.1
word_dropout: 0.05  # the share of words hidden in training
