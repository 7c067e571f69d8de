extends: ../../base/cpu.yaml
model: pwvd_cnn
args: {width: 0.25, image_size: [16, 96], window: 31, batch_norm: true, dropout: 0}
train: {steps: 1500, batch_size: 32, augment: {shift: 1, polarity: 0.5}}
sweep:  # on a random split, a moved window would reach into test strips
  - task: wu_rhythms
  - {task: wu_rhythms_paper, train: {augment: {shift: 0}}}
  - {task: wu_rhythms_paper, variant: longer, train: {steps: 4500, augment: {shift: 0}}}
  # The lag window's comparison has 64 bins, since 16 would skip most of the longer window's narrow peaks.
  - {task: wu_rhythms_paper, variant: window31, args: {image_size: [64, 96]}, train: {augment: {shift: 0}}}
  - task: wu_rhythms_paper
    variant: window127
    args: {image_size: [64, 96], window: 127}
    train: {augment: {shift: 0}}
