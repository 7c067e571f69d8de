extends: ../../base/cpu.yaml
task: [acharya_2s, acharya_2s_paper]
model: cnn11_2s
train: {steps: 3000, augment: {shift: 0.5, polarity: 0.5, rate: 1.15}}
