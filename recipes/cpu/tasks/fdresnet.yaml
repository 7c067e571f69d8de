extends: ../../base/cpu.yaml
task: [cinc2017, cinc2017_paper]
model: fdresnet
args: {width: 0.5}
train: {steps: 2500, batch_size: 32, augment: {shift: 1, polarity: 0.2}}
sweep:
  - {}
  - {variant: raw, args: {band: raw}}
  - {variant: longer, task: cinc2017_paper, train: {steps: 7500}}
