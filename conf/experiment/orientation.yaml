# @package _global_
# The leftmost and rightmost reordering models of Li et al. (2014).
defaults:
  - override /model: orientation

optimizer:
  weight_decay: 0.0
  averaging: 0.95
pretraining:
  rate: 0.02
  max_epochs: 2
training:
  rate: 0.03
  batch_size: 250  # in pairs
  check_every: 100
  patience: 5
  max_epochs: 30
