# The defaults of `reorder distill`: those of `reorder train experiment=btg_distilled`, and these.
defaults:
  - train
  - _self_
  - override experiment: btg_distilled

resume: true    # so that the same command, run again, goes on where it was
compact: true   # leave the embeddings of an `init` such as ja-en-fast to the Hugging Face cache
max_words: 120  # a longer sentence is left out
language: null  # of the text; null is the one that the teacher records, or else English

data:
  train: null  # what the text becomes
