# @package _global_
# More heads on the encoder of en-many.
defaults:
  - btg

init: en-many
data:
  source: en
  languages: [en, ja]  # the model records the first
loss:
  sharpness: 3.0
  pair_weight: 0.1
  short: 10
  targets: 20
optimizer:
  heads_only: true
  weight_decay: 0
  averaging: 0.98
training:
  rate: 0.001
  batch_size: 1000
  check_every: 150
  max_epochs: 8
  decay: true
