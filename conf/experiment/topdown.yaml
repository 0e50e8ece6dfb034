# @package _global_
# The top-down BTG parser of Nakagawa (2015).
defaults:
  - override /model: topdown

training:
  max_epochs: 20
  check_every: 2  # in epochs
