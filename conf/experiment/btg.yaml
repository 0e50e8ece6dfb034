# @package _global_
# The neural BTG preorderer, learnt from scratch. It needs no tagger, parser or download.
defaults:
  - override /model: btg
  - override /encoder: subword
