extends: ../../base/cpu.yaml
task: [kumar_beats, kumar_beats_paper]
model: kachuee_cnn
train: {resample: 0.2, augment: {gain: 1, shift: 0}}
sweep:
  - {}
  - {variant: tricks, args: {batch_norm: true}, train: {steps: 4000, batch_size: 128}}
