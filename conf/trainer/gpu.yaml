# @package _global_
# One GPU. The networks are small, so 32 bits are quicker than 16, and score better.
defaults:
  - cpu@trainer

trainer:
  accelerator: gpu
  precision: 32
# From 400 to 16,000 words, as the corpus and the epochs allow, at a rate from 0.003 to 0.008.
# An experiment's own size and rate come before these.
pretraining:
  batch_size: null
  rate: null
training:
  batch_size: null
  rate: null
