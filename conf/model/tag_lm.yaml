# @package _global_
model:
  system: tag_lm
  order: 3           # of the n-gram model, up to 9; KenLM's usual build reads up to 6
  min_count: 30      # linked uses that a word needs to be a tag
  relations: true    # tag children by relation, and learn the odds of each pair; false is the paper's
  ngram_weight: 0.2  # of the n-grams' log-probability, beside those odds
  sides: true        # tell apart what stood before the head, which the paper does not
  swap_cost: 0.0     # in log-probability, for each pair of children that is swapped
  twin_cost: 1.0     # and more if they have the same tag, so that the n-grams cannot tell them apart

loss: {}
