extends: ../../base/cpu.yaml
model: cnn11_2s
train: {steps: 3000, augment: {shift: 0.5, polarity: 0.5, rate: 1.15}}
sweep:  # on a random split, a moved window would reach into test strips
  - task: acharya_2s
  - {task: acharya_2s_paper, fold: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9], train: {augment: {shift: 0, rate: 1}}}
