# @package _global_
model:
  system: swap
  # Of the pair's left member a, its right member b and their head. docs/systems.md explains them.
  features: [a_word, a_upos, a_xpos, a_relation, a_place, a_size, a_first,
             b_word, b_upos, b_xpos, b_relation, b_place, b_size, b_first,
             head_word, head_upos, head_xpos, head_relation, gap, commas]
  words: 20000       # the most frequent this many have embeddings,
  min_count: 5       # if they are seen this often
  embedding: 24      # of each feature
  hidden: [128]      # the width of each hidden layer
  dropout: 0.3
  word_dropout: 0.2  # the share of word features hidden in training

loss:                # a tie is a pair with as many crossing links either way round
  tie_target: 0.4    # the probability of a swap that a tie is trained towards
  tie_weight: 0.2    # against 1 for other pairs
