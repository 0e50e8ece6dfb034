# @package _global_
# A model like en-ja-large.
defaults:
  - en_start

init: en-many-large:ja
data:
  target: ja
training:
  rate: 0.0008
  check_every: 100000  # only at the end, since the dev set has no manual links
  max_epochs: 2
