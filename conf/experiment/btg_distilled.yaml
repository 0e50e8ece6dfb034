# @package _global_
# A small, fast BTG model that learns from a teacher's orders of plain text, and from the links.
defaults:
  - override /model: btg
  - override /encoder: subword

teacher: ???
data:
  text: ???
encoder:
  hidden: 88
  dropout: 0.2
  word_dropout: 0.05
loss:
  short: 10  # or the titles and names of a corpus would all fall into two or three batches
distillation:
  repeat: 2
pretraining:
  rate: 0.004
  max_epochs: 8
  patience: 20
  decay: true
training:
  rate: 0.0005
  patience: 4
