# One process for each GPU. On the CPU, say how many with trainer.devices=N.
defaults:
  - cpu

accelerator: auto
devices: auto
num_nodes: 1
precision: 32
strategy: ddp
