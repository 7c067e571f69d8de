# A first stage for `zoo predict` that is fast enough for Holter recordings.
extends: ../../base/cpu.yaml
task: rp_stage1
model: light_cnn
spec: {fs: 125, before: 1, after: 1}
train: {steps: 3000, resample: 0.3, augment: {shift: 0.5, polarity: 0.5, rate: 1.2}}
