# @package _global_
# One SLURM job for each run of a sweep. Needs hydra-submitit-launcher.
# Add your cluster's settings, as in hydra.launcher.partition=gpu hydra.launcher.gpus_per_node=1.
defaults:
  - override /hydra/launcher: submitit_slurm

resume: true  # so that a job that is queued again goes on from its checkpoint
hydra:
  mode: MULTIRUN
  launcher:
    name: reorder
    timeout_min: 240
    max_num_timeout: 10  # times that a job is queued again after running out of time
    cpus_per_task: 4
    mem_gb: 16
