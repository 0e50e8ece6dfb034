# @package _global_
# One GPU. The network runs in bf16 and the chart in fp32.
# On a GPU without bf16, add trainer.precision=32.
defaults:
  - cpu@trainer

trainer:
  accelerator: gpu
  precision: bf16-mixed
# From 400 to 16,000 words, as the corpus allows. An experiment's own size comes before this.
pretraining:
  batch_size: null
training:
  batch_size: null
