# The defaults of `reorder learn experiment=NAME`, for a system with no pretrained encoder: those of
# `reorder train` with that experiment, and the way from raw text to links.
defaults:
  - train
  - parallel_text
  - _self_

fast: false  # always; `reorder distill` makes a fast model from the result
