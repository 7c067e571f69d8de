extends: ../../base/cpu.yaml
task: [le_beats, le_beats_paper]
model: fusion_transformer
args: {width: 0.5, blocks: 1, layers: 2}
spec: {fs: 90}
train: {steps: 1000, batch_size: 32, augment: {shift: 0.5}}
sweep:
  - {}
  - {variant: no_metadata, args: {metadata: false}}
