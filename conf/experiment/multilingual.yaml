# @package _global_
# A model like the built-in one of every pair.
defaults:
  - btg_multilingual

compact: true
data:
  source: any
  languages: [any, en]  # the model records the first
  first_index: 0
  direction: source-target
encoder:
  cache_gb: 12
loss:
  targets: 5
training:
  check_every: 1000
  patience: 30
  max_epochs: 2
