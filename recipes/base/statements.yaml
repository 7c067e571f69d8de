# Shared by the recipes that pretrain lead_net. See docs/lead-net.md.
format: 1
task: general
task_args: {statements: true}
model: lead_net
train:
  statements: {}
  pretrain: {}
  calibrate: true
  batch_size: 112
  optimizer: {name: muon, lr: 8e-3, weight_decay: 0.3, clip: 5}
  schedule: {name: cosine, warmup: 0.03}
  augment: {gain: 1.25, polarity: 0.5, rate: 1.1, noise: 0.25, snr_db: [10, 30], hum: 0.1}
machine: {device: cpu, threads: 1}
