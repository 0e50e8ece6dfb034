# @package _global_
model:
  system: topdown
  beam: 20            # in training, and in use unless --beam says otherwise
  additional: true    # the paper's additional templates as well as its baseline ones
  classes: 64         # induced from the training text, unless it or data.classes has classes
  coarse_classes: 16  # induced to stand in for tags, if the training text has none

loss:
  max_step: 1.0       # the passive-aggressive update's C
  min_updates: 0      # drop weights that changed less often than this, for a smaller model
