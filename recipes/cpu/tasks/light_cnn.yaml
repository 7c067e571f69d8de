extends: ../../base/cpu.yaml
model: light_cnn
spec: {fs: 125}
train: {steps: 2000, augment: {shift: 1, polarity: 0.3}}
sweep:  # on a random split, a moved window would reach into test strips
  - task: af_or_not
  - {task: af_or_not_paper, train: {augment: {shift: 0}}}
