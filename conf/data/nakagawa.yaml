# The filters of Nakagawa (2015), section 3.4, for a large corpus with automatic links.
# The paper counts phrase alignments where this counts links, and gives no share to resample.
defaults:
  - aligned

filter:
  min_words: 3
  max_words: 50
  min_links: 3
  ngram: 5
  resample: 0.5
