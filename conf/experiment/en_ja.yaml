# @package _global_
# The recipe of the built-in model. Its card, checkpoints/en-ja/README.md, describes the corpora.
defaults:
  - btg

corpora: ???  # the folder that holds kftt and tanaka
threads: 1    # the weights depend on it
data:
  source: en
  target: ja
  pretrain: ["${corpora}/kftt/auto", "${corpora}/tanaka/train"]
  train: ${corpora}/kftt/train
  dev: ${corpora}/kftt/dev
encoder:
  hidden: 80
  dropout: 0.25
pretraining:
  max_epochs: 4
  patience: 16
