extends: ../../base/cpu.yaml
task: [acharya_5s, acharya_5s_paper]
model: cnn11_5s
train: {steps: 3000, augment: {shift: 0.5, polarity: 0.5, rate: 1.15}}
