# @package _global_
model:
  system: stir
  max_terminal: 2  # the paper's L: the most words in a terminal, from 1 to 4
  encoder: ${encoder}
  rank: 16         # as for btg
  widths: 32

loss:
  forest: true          # learn all trees that respect the links; false is the paper's single tree
  free_unaligned: true  # words with no link may be constituents alone; false is the paper's rule
  tie_weight: 0.1       # of a split or a terminal whose links give no order; it is taught to stay
  pair_weight: 1.0      # of a logistic loss on word pairs, which only helps the encoder learn
  short: 1              # a shorter sentence weighs as much as one of this many words
