extends: ../../base/cpu.yaml
model: fusion_transformer
args: {width: 0.5, blocks: 1, layers: 2}
spec: {fs: 90}
train: {steps: 1000, batch_size: 32, augment: {shift: 0.5}}
sweep:  # on a random split, a moved window would reach into test strips
  - task: le_beats
  - {task: le_beats, variant: no_metadata, args: {metadata: false}}
  - {task: le_beats_paper, fold: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9], train: {augment: {shift: 0}}}
  - task: le_beats_paper
    fold: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
    variant: no_metadata
    args: {metadata: false}
    train: {augment: {shift: 0}}
