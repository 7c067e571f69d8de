# Shared by every pretraining recipe. See docs/pretraining.md.
format: 1
task: general
head: linear
spec: {windows: 8}
train:
  pretrain: {}
  batch_size: 64
  optimizer: {name: adamw, lr: 3e-3, weight_decay: 0.05, clip: 5}
  schedule: {name: cosine, warmup: 0.03}
  augment: {gain: 2, polarity: 0.25, rate: 1.3, noise: 0.35, snr_db: [4, 24], hum: 0.2}
  precision: "32"
machine: {device: cpu, threads: 1}
