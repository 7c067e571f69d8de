extends: ../../base/cpu.yaml
model: rr_fwave_cnn
train: {steps: 3000, augment: {shift: 1, rate: 1.15}}
sweep:  # on a random split, a moved window would reach into test strips
  - task: af_or_not
  - {task: af_or_not_paper, train: {augment: {shift: 0, rate: 1}}}
