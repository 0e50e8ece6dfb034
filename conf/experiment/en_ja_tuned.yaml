# @package _global_
# The default model. scripts/built_in/japanese.py runs this.
defaults:
  - en_many

data:
  target: ja
encoder:
  embedding: 64
  hidden: 88
distillation:
  repeat: 6
