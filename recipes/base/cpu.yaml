# Shared by every CPU recipe. One thread makes a result independent of the core count; use --shard to fill more cores.
format: 1
train:
  steps: 2000
  batch_size: 64
  optimizer: {name: adamw, lr: 2e-3, weight_decay: 0.05, clip: 5}
  schedule: {name: cosine, warmup: 0.05}
  resample: 0.5
  augment: {gain: 1.3, shift: 0.02}
  precision: "32"
machine: {device: cpu, threads: 1}
