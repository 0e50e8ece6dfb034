# @package _global_
# STIR on a pretrained encoder, with the schedule of btg_pretrained.
defaults:
  - btg_pretrained
  - override /model: stir

model:
  max_terminal: 1  # so one classifier learns every swap
loss:
  short: 8
