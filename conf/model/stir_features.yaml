# @package _global_
model:
  system: stir_features
  max_terminal: 2        # the paper's L: the most words in a terminal, from 1 to 4
  groups:                # of features
    statistics: true
    cluster: true
    pos: true            # used where a sentence has tags
    lexical: true
    length: true
  classes: [8, 32, 128]  # the size of each clustering; the paper has all powers of 2 from 8 to 2048
  words: 300             # the most frequent this many are lexical features
  hash_bits: 18          # features share 2 ** hash_bits rows of weights
  tag_dropout: 0.5       # the share of training sentences shown without their tags

loss:                    # as in stir.yaml
  forest: true
  free_unaligned: true
  tie_weight: 0.1
  pair_weight: 0.0       # this model scores no pairs
