extends: ../../base/cpu.yaml
task: cinc2017_af
model: ms_cnn
args: {width: 0.0625, batch_norm: true}
spec: {fs: 80}
train: {steps: 1500, batch_size: 32, augment: {shift: 2, polarity: 0.2}}
