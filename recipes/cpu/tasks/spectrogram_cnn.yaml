extends: ../../base/cpu.yaml
model: spectrogram_cnn
args: {width: 0.125, image_size: 96, window: 48}
spec: {fs: 120}
train: {steps: 1200, batch_size: 32, augment: {shift: 0.2}}
sweep:  # on a random split, a moved window would reach into test strips
  - task: huang_beats
  - {task: huang_beats_paper, train: {augment: {shift: 0}}}
  - {task: huang_beats_paper, variant: longer, train: {steps: 6000, augment: {shift: 0}}}
