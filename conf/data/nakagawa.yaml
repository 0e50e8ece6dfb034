# The filters of Nakagawa (2015), section 3.4, for a large corpus with automatic links.
# Add data.filter.forced=2 for its forced decoding. The paper gives no share to resample.
defaults:
  - aligned

filter:
  min_words: 3
  max_words: 50
  min_links: 3
  ngram: 5
  resample: 0.5
