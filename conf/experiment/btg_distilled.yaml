# @package _global_
# A small, fast BTG model that learns from a teacher's orders of plain text, and from the links.
defaults:
  - override /model: btg
  - override /encoder: subword

teacher: ???
data:
  text: ???
encoder:
  hidden: 96
  dropout: 0.15
  word_dropout: 0.05
distillation:
  repeat: 2
pretraining:
  rate: 0.004
  max_epochs: 10
  patience: 20
  decay: true
training:
  rate: 0.0005
  patience: 4
