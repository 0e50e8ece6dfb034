# @package _global_
# The most accurate recipe for English. For another source language, add
# encoder.name=FacebookAI/xlm-roberta-base.
defaults:
  - override /model: btg
  - override /encoder: pretrained

model:
  rank: 32
optimizer:
  averaging: 0.99
pretraining:
  rate: 0.002
  max_epochs: 2
training:
  rate: 0.002
  batch_size: 250
  check_every: 80
  patience: 8
  max_epochs: 14
  decay: true
