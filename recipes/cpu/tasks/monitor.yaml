# The first stage of `zoo predict`: a narrow strip_net, so that a day of ECG takes seconds.
format: 1
task: monitor
model: strip_net
args: {width: 0.5}
spec: {before: 10, after: 10, normalize: zscore}
train:
  faults: {}
  steps: 10000
  batch_size: 32
  optimizer: {name: adamw, lr: 4e-3, weight_decay: 0.1, clip: 5}
  schedule: {name: cosine, warmup: 0.03}
  augment: {polarity: 0.4, rate: 1.25, noise: 0.3, snr_db: [4, 24], hum: 0.15}
  precision: "32"
machine: {device: cpu, threads: 1}
