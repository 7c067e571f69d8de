extends: ../../base/cpu.yaml
model: fdresnet
args: {width: 0.5}
train: {steps: 2500, batch_size: 32, augment: {shift: 1, polarity: 0.2}}
sweep:  # on a random split, a moved window would reach into test strips
  - task: cinc2017
  - {task: cinc2017, variant: raw, args: {band: raw}}
  - {task: cinc2017_paper, train: {augment: {shift: 0}}}
  - {task: cinc2017_paper, variant: raw, args: {band: raw}, train: {augment: {shift: 0}}}
  - {task: cinc2017_paper, variant: wp3.1, args: {band: wp3.1}, train: {augment: {shift: 0}}}
  - {task: cinc2017_paper, variant: longer, train: {steps: 7500, augment: {shift: 0}}}
