# @package _global_
# The accurate Japanese model. scripts/built_in/japanese_teacher.py runs this.
defaults:
  - en_start

init: en-many-large:ja
data:
  target: ja
training:
  rate: 0.0008
  check_every: 100000  # only at the end, since the dev set has no manual links
  max_epochs: 2
