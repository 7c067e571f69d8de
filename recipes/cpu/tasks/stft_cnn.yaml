extends: ../../base/cpu.yaml
model: stft_cnn
args: {width: 0.25, image_size: [16, 96], window_seconds: 0.4, hop_seconds: 0.016, batch_norm: true, dropout: 0}
train: {steps: 1500, batch_size: 32, augment: {shift: 1, polarity: 0.5}}
sweep:  # on a random split, a moved window would reach into test strips
  - task: wu_rhythms
  - {task: wu_rhythms_paper, train: {augment: {shift: 0}}}
  - {task: wu_rhythms_paper, variant: longer, train: {steps: 3500, augment: {shift: 0}}}
