# @package _global_
# A language model of the tags in head-restructured trees (Zhu et al.).
defaults:
  - override /model: tag_lm
