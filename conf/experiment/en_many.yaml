# @package _global_
# A model like en-many.
defaults:
  - btg_distilled

data:
  source: en
  languages: [en, ja]  # the model records the first
  possible: ignore
encoder:
  embedding: 96
  hidden: 128
  dropout: 0.1
loss:
  sharpness: 3.0
optimizer:
  weight_decay: 0.1
  averaging: 0.998
distillation:
  repeat: 1
pretraining:
  check_every: 1000
  max_epochs: 6
training:
  rate: 0.0002
  batch_size: 1000
  max_epochs: 1
