# @package _global_
# The runs of a sweep side by side on this machine. Needs hydra-joblib-launcher.
defaults:
  - override /hydra/launcher: joblib

hydra:
  mode: MULTIRUN
  launcher:
    n_jobs: -1  # at once; -1 is one a core. The cores are shared out among them.
    batch_size: 1
