extends: ../../base/cpu.yaml
task: [af_or_not, af_or_not_paper]
model: rr_fwave_cnn
train: {steps: 3000, augment: {shift: 1, rate: 1.15}}
