# @package _global_
# The Reordering Grammar of Stanojević and Sima'an (2015).
defaults:
  - override /model: pet

training:
  max_epochs: 30  # rounds of EM
  check_every: 5
