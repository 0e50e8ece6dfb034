# One GPU. The network runs in bf16 and the chart in fp32.
# On a GPU without bf16, add trainer.precision=32.
defaults:
  - cpu

accelerator: gpu
precision: bf16-mixed
