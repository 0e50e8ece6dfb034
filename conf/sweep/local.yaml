# @package _global_
# submitit's local executor, to try a SLURM sweep on this machine. It starts all the runs at once.
defaults:
  - override /hydra/launcher: submitit_local

hydra:
  mode: MULTIRUN
  launcher:
    timeout_min: 1440
