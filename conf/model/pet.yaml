# @package _global_
model:
  system: pet
  max_children: 5     # of a node; a sentence that needs more is left out
  binary_splits: 30   # latent states of each binary label
  other_splits: 3     # and of each wider one
  classes: 48         # latent classes of words
  min_count: 4        # a rarer word is known only by its shape and ending
  samples: 1000       # trees drawn to decode a sentence; the paper draws 10,000

loss:
  rule_smoothing: 5.0   # counts added to the saved grammar
  word_smoothing: 1.0
  pretrain_weight: 1.0  # data.pretrain counts, in all, for at most this many times data.train
  free_unaligned: 16    # in sentences of up to so many words, one with no link may go anywhere
