# Arguments of Lightning's Trainer. Add others with +trainer.NAME=VALUE.
accelerator: cpu
devices: 1
gradient_clip_val: 1.0
