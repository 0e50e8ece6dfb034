# @package _global_
# A model like en-start, from random weights.
defaults:
  - btg_pretrained

data:
  source: en
  possible: ignore
encoder:  # as in learn.yaml
  hidden: 256
  layers: 2
  dropout: 0.35
  cache_gb: 5
loss:
  sharpness: 2.0
training:
  batch_size: 500
  check_every: null
  patience: 30
  max_epochs: 7
