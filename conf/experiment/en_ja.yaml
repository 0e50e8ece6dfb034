# @package _global_
# English to Japanese from the links of kftt and tanaka alone, with no teacher.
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
