# @package _global_
# The recipe of the built-in model. Its card, checkpoints/en-ja/README.md, describes the corpora.
defaults:
  - btg_distilled

corpora: ???  # the folder that holds kftt, pud, tanaka and formats
news: ???     # the text that scripts/generate_text.py wrote
spliced: ???  # and scripts/splice_text.py
threads: 1    # the weights depend on it
data:
  source: en
  target: ja
  text:
    - ${corpora}/formats/gum-news.conllu
    - ${corpora}/formats/propositions-en.conllu
    - ${news}
    - ${spliced}
    - ${corpora}/kftt/auto.en
    - ${corpora}/kftt/train.en
    - ${corpora}/pud/en-ja/train.en
  pretrain: ${corpora}/tanaka/train
  train: ["${corpora}/kftt/train", "${corpora}/pud/en-ja/train"]
  dev: ["${corpora}/kftt/dev", "${corpora}/pud/en-ja/dev"]
  exclude: ["${corpora}/kftt/dev.en", "${corpora}/pud/en-ja/dev.en", "${corpora}/tanaka/dev.en"]
  filter:  # a sixth of tanaka is enough, and its automatic links are the least reliable
    corpora: [pretrain]
    resample: 0.16
    length_mean: 9
    length_deviation: 3
