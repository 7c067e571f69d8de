format: 1
task: own_data
task_args:
  path: manifest.csv
fold: null
splits: null
model: resnet1d
args:
  width: 0.25
  blocks: 1
head: null
spec:
  fs: 64
  before: 1
  after: 1
  windows: 2
init: null
scratch: false
leads:
- I
- II
variant: null
seed: 0
train:
  steps: 35
  epochs: null
  batch_size: 8
  optimizer:
    name: adamw
    lr: 0.01
    weight_decay: 0.0
    decay_over_examples: false
    momentum: 0.0
    layer_decay: 1.0
    clip: null
  schedule:
    name: constant
    warmup: 0.0
    factor: 0.1
    every: 10000
    patience: 5
  loss:
    name: cross_entropy
    gamma: 2.0
    class_weights: 0.0
  resample: 0.0
  run_length: 1
  augment:
    gain: 1.0
    shift: 0.0
    slide: 0.0
    polarity: 0.0
    rate: 1.0
    noise: 0.0
    snr_db:
    - 6.0
    - 24.0
    hum: 0.0
    hide_leads: 0.0
  validation: 0.0
  precision: auto
  trainable:
  - '*'
  part: null
  freeze_norm: false
  validate_every: null
  keep: last
  min_gain: 0.0
  patience: null
  probe: false
  pretrain: null
  faults: null
stages: []
imports: []
machine:
  device: cpu
  devices: 1
  nodes: 1
  threads: null
  workers: null
  wants_gpu: false
  compile: false
  deterministic: false
  checkpoint_seconds: 0.0
  loggers: []
