# @package _global_
model:
  system: orientation
  min_count: 2  # a rarer feature is dropped

loss:
  l1: 0.5       # times the weights' absolute sum, against the whole corpus's log-likelihood
