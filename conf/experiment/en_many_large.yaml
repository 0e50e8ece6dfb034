# @package _global_
# A model like en-many-large.
defaults:
  - en_start

init: en-start
data:
  languages: [en, ja]  # the model records the first
encoder:
  cache_gb: 12
loss:
  targets: 12
training:
  rate: 0.0012
  batch_size: 700
  check_every: 600
  max_epochs: 2
