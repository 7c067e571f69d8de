extends: ../../base/cpu.yaml
task: [wu_rhythms, wu_rhythms_paper]
model: pwvd_cnn
args: {width: 0.25, image_size: [16, 96], window: 31, batch_norm: true, dropout: 0}
train: {steps: 1500, batch_size: 32, augment: {shift: 1, polarity: 0.5}}
sweep:
  - {}
  - {variant: longer, task: wu_rhythms_paper, train: {steps: 4500}}
  - {variant: window127, task: wu_rhythms_paper, args: {window: 127}}
