# How `reorder learn` chooses and aligns pairs, whatever system it trains.
resume: true  # so that the same command, run again, goes on where it was

corpus:                 # the command's arguments set the first six
  source: ???           # null if a program gives the sentences
  target: null          # null if the source file has both sides
  links: null           # the user's own; pairs that have none are aligned
  trees: null           # the source's, as CoNLL-U or brackets, for a system that reads trees or tags
  source_language: ???
  target_language: ???
  tokenize: null        # null tokenizes unless there are links
  max_pairs: 10000      # a larger corpus is sampled
  max_words: 120        # a pair with a longer side is left out
  max_text: 100000      # source sentences of the corpus that the fast model learns from

aligner:
  encoder: sentence-transformers/LaBSE  # a Hugging Face name or a folder
  cache: null                           # the folder for its links; null is reorder/links in the user's cache folder
  precision: auto                       # fp32 rules out the faster int8 arithmetic of an x86 CPU

data:
  train: null  # what the corpus becomes
