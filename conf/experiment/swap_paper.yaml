# @package _global_
# The swap network with the sizes, labels and schedule of Daiber et al. (2016), section 4.1.
# The paper names no optimizer; this is Adam.
defaults:
  - override /model: swap

model:
  embedding: 50
  hidden: [50, 100]
  dropout: 0.0
  word_dropout: 0.0
loss:  # a pair swaps only if that lowers the crossing score
  tie_target: 0.0
  tie_weight: 1.0
optimizer:
  weight_decay: 0.0
  averaging: 0.0
pretraining: ${training}
training:
  rate: 0.01
  batch_size: 1000  # in pairs
  max_epochs: 20
  patience: 1000000  # never stop early
