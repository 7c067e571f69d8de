# Shared by the networks that mark waves.
format: 1
task: ludb_waves
train:
  waves: {}
  steps: 600
  batch_size: 32
  optimizer: {name: muon, lr: 3e-2, weight_decay: 0.05}
  schedule: {name: cosine, warmup: 0.03}
  augment: {polarity: 0.4, rate: 1.15, noise: 0.35, snr_db: [3, 24], hum: 0.1}
  precision: "32"
machine: {device: cpu, threads: 1}
