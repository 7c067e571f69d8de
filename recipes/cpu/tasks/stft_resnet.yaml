extends: ../../base/cpu.yaml
model: stft_resnet
args: {blocks: 1}
spec: {fs: 90}
train: {steps: 1000, batch_size: 32, augment: {shift: 0.5}}
sweep:  # on a random split, a moved window would reach into test strips
  - task: le_beats
  - {task: le_beats_paper, fold: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9], train: {augment: {shift: 0}}}
