# @package _global_
# STIR on a pretrained encoder, with the schedule of btg_pretrained.
defaults:
  - btg_pretrained
  - override /model: stir
