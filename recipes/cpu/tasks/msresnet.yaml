extends: ../../base/cpu.yaml
task: [cinc2017, cinc2017_paper]
model: msresnet
args: {width: 0.25}
train: {steps: 1500, batch_size: 32, augment: {shift: 1, polarity: 0.2}}
stages:
  - part: branches.0
  - part: branches.1
  - part: branches.2
  - {trainable: [encoder.join.*, head.*], steps: 300, optimizer: {lr: 1e-2}}
