# @package _global_
model:
  system: tag_lm
  order: 5         # of the n-gram model, up to 9; KenLM's usual build reads up to 6
  min_count: 30    # linked uses that a word needs to be a tag; else its nodes keep their labels
  sides: true      # tell apart what stood before a clause's head, which the paper does not
  swap_cost: 0.0   # in log-probability, for each pair of children that is swapped
  twin_cost: 3.0   # and more if they have the same tag, so that the model cannot tell them apart

loss: {}
