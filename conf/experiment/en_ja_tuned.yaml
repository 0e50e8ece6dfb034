# @package _global_
# A model like en-ja.
defaults:
  - en_many

data:
  target: ja
encoder:
  embedding: 64
  hidden: 88
distillation:
  repeat: 6
