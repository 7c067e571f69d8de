extends: ../../base/cpu.yaml
model: msresnet
args: {width: 0.25}
train: {steps: 1500, batch_size: 32, augment: {shift: 1, polarity: 0.2}}
stages:
  - part: branches.0
  - part: branches.1
  - part: branches.2
  - {trainable: [encoder.join.*, head.*], steps: 300, optimizer: {lr: 1e-2}}
sweep:  # on a random split, a moved window would reach into test strips
  - task: cinc2017
  - {task: cinc2017_paper, train: {augment: {shift: 0}}}
  - {task: cinc2017_paper, variant: coupling_mean, args: {coupling: mean}, train: {augment: {shift: 0}}}
  - {task: cinc2017_paper, variant: coupling_max, args: {coupling: max}, train: {augment: {shift: 0}}}
