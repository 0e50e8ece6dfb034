# @package _global_
# STIR's parser and classifiers, scored by a neural encoder.
defaults:
  - override /model: stir
  - override /encoder: subword

pretraining:
  max_epochs: 3
