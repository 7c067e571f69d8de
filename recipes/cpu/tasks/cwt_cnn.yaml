extends: ../../base/cpu.yaml
model: cwt_cnn
args: {width: 0.25, image_size: [16, 96], scales: 32, batch_norm: true, dropout: 0}
train: {steps: 1500, batch_size: 32, augment: {shift: 1, polarity: 0.5}}
sweep:  # on a random split, a moved window would reach into test strips
  - task: wu_rhythms
  - {task: wu_rhythms_paper, train: {augment: {shift: 0}}}
