# @package _global_
model:
  system: btg
  encoder: ${encoder}
  rank: 16    # of the product that scores a span or a pair from its two ends
  widths: 32  # spans up to this wide each have their own bias

loss:
  sharpness: 5.0    # how much each wrongly ordered pair discounts an order as a target
  pair_weight: 1.0  # of the logistic loss on the pair scores alone
  short: 1          # a shorter sentence weighs as much as one of this many words
  targets: 4        # with several targets, the most that one step trains a sentence on
