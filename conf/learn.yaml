# The defaults of `reorder learn`: those of `reorder train experiment=btg_pretrained`, and these.
defaults:
  - train
  - parallel_text
  - encoder@student.encoder: subword
  - _self_
  - override experiment: btg_pretrained

compact: true # leave the frozen encoder out of the folder; --stand-alone keeps it in
fast: false   # also distil a model of the built-in kind

encoders:  # by source language; add one with +encoders.de=NAME
  en: FacebookAI/roberta-base
  other: sentence-transformers/LaBSE
starts:    # by source language, a model of several targets to start from; null starts from random weights
  en: en-start
  other: multilingual

encoder:
  name: ${oc.select:encoders.${corpus.source_language},${encoders.other}}
  cache_gb: 5
  depth: null  # null takes each of these from the start, or without one from `shape`
  mixed: null
  hidden: null
  layers: null
  dropout: null
model:
  rank: null
shape:
  encoder: {depth: 0.66, mixed: 4, hidden: 256, layers: 2, dropout: 0.35}
  rank: 32
loss:
  sharpness: 2.0  # automatic links are less sure than manual ones
training:
  check_every: null
  rate: null        # null takes these two from `schedules`
  max_epochs: null
schedules:
  started: {rate: 0.001, max_epochs: 3}  # from `starts` or `init`
  fresh: {rate: 0.002, max_epochs: 6}

student:  # the fast model's settings, where they differ; add others with +student.KEY=VALUE
  init: null  # a fast model to go on from, such as any-en-fast, which keeps its own settings
  encoder:
    hidden: 88
    dropout: 0.1
    word_dropout: 0.05
  model:
    rank: 16
  loss:
    sharpness: 3.0
    short: 10
  optimizer:
    weight_decay: 0.1
    averaging: 0.998
  pretraining:
    rate: 0.004
    batch_size: 1000
    check_every: null
    max_epochs: 10
    patience: 30
    decay: true
  training:
    rate: 0.0003
    batch_size: 400
    max_epochs: 1
    decay: false
