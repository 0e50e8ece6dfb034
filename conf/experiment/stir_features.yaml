# @package _global_
# STIR with the log-linear models of DeNero and Uszkoreit (2011).
defaults:
  - override /model: stir_features

pretraining:
  rate: 0.01
  max_epochs: 1
training:
  rate: 0.01
  patience: 6
