# @package _global_
# The recipe of the built-in model. Its card, checkpoints/en-ja/README.md, describes the corpora.
defaults:
  - btg_distilled

corpora: ???  # the folder that holds kftt, pud and tanaka
threads: 1    # the weights depend on it
data:
  source: en
  target: ja
  text: ["${corpora}/kftt/auto.en", "${corpora}/pud/en-ja/train.en", "${corpora}/kftt/train.en"]
  pretrain: ${corpora}/tanaka/train
  train: ["${corpora}/kftt/train", "${corpora}/pud/en-ja/train"]
  dev: ["${corpora}/kftt/dev", "${corpora}/pud/en-ja/dev"]
  exclude: ["${corpora}/kftt/dev.en", "${corpora}/pud/en-ja/dev.en", "${corpora}/tanaka/dev.en"]
