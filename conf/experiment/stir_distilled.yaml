# @package _global_
# A small STIR model that learns from a teacher's orders of plain text, and from the links.
defaults:
  - btg_distilled
  - override /model: stir
