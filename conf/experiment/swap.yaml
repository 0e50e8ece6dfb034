# @package _global_
# The swap network over dependency trees, set for a few hundred sentences and up.
defaults:
  - override /model: swap

pretraining:
  rate: 0.003
  batch_size: 1000  # in pairs
  max_epochs: 2
training:
  rate: 0.003
  batch_size: 200
