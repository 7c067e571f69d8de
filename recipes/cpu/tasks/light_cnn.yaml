extends: ../../base/cpu.yaml
task: [af_or_not, af_or_not_paper]
model: light_cnn
spec: {fs: 125}
train: {steps: 2000, augment: {shift: 1, polarity: 0.3}}
