extends: ../../base/cpu.yaml
task: cinc2017_af
model: cnn_svm
train: {steps: 1500, batch_size: 32, augment: {shift: 2, rate: 1.15}}
